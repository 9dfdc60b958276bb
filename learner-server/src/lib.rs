//! The Quintic learner server.

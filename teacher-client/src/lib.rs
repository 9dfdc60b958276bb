//! Teachers for a Quintic learner, and the client that connects them.

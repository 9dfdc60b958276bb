-- Logs may now hold episodes and rounds, and settings may hold examples.
-- Version 0.1 would misread those. It refuses a database with a migration that it does not know.

-- The name that a personal token fixes. A shared token has none.
ALTER TABLE tokens ADD COLUMN teacher TEXT;

-- No table changes, but logs may now hold episodes and rounds, and settings may hold examples.
-- Version 0.1 would misread those. It refuses a database with a migration that it does not know.
SELECT 1;

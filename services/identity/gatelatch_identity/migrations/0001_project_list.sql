-- The projects that have a database. Their tables are in projects/migrations.
CREATE TABLE projects (
    id uuid PRIMARY KEY
);

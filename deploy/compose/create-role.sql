-- For psql, once, as a role that may create roles. The migrations grant the rest.
\getenv password APP_PASSWORD
CREATE ROLE subasta_app LOGIN PASSWORD :'password';

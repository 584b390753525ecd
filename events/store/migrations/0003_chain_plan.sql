-- A plan that is cached while the table is nearly empty may use an index that lacks the position, and so
-- read the whole log for every row: in a restore, and in a new database's first rush of commands.
ALTER FUNCTION require_chain() SET plan_cache_mode = force_custom_plan;

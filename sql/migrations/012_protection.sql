-- What is on record stays as it is: deliveries, corrections and the results of runs.

CREATE TABLE warehouse.month_turns (
    month date PRIMARY KEY,
    turn  bigint NOT NULL
);
COMMENT ON TABLE warehouse.month_turns IS 'How often each month''s lock was taken. Only its last taker may write.';

CREATE FUNCTION warehouse.is_draft(status text) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
AS $$SELECT coalesce(status IN ('pending', 'running', 'failed'), false)$$;
COMMENT ON FUNCTION warehouse.is_draft IS 'A delivery that awaits its verdict, or a run that has no result yet.';

-- It names the transaction, so that no default of a role and no pooled session can leave the protection off.
CREATE FUNCTION warehouse.lift_protection() RETURNS void
LANGUAGE sql
AS $$SELECT set_config('rxforecast.lifted_in', txid_current()::text, true)$$;
COMMENT ON FUNCTION warehouse.lift_protection IS 'Lets the rest of this transaction change and remove protected rows.';

CREATE FUNCTION warehouse.refuse(operation text, relation text, remedy text) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
    IF current_setting('rxforecast.lifted_in', true) IS DISTINCT FROM txid_current()::text THEN
        RAISE restrict_violation USING
            MESSAGE = format('%s on warehouse.%s would change what is on record. %s', operation, relation, remedy);
    END IF;
END
$$;

CREATE FUNCTION warehouse.refuse_change() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    PERFORM warehouse.refuse(TG_OP, TG_TABLE_NAME, remedy => TG_ARGV[0]);
    RETURN NEW;
END
$$;

CREATE FUNCTION warehouse.new_ids(relation text) RETURNS bigint[]
LANGUAGE sql
AS $$SELECT coalesce(nullif(current_setting('rxforecast.new_' || relation, true), ''), '{}')::bigint[]$$;
COMMENT ON FUNCTION warehouse.new_ids IS 'The rows that this transaction has added to a parent table.';

CREATE FUNCTION warehouse.note_new_ids() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    PERFORM set_config(
        'rxforecast.new_' || TG_TABLE_NAME,
        (warehouse.new_ids(TG_TABLE_NAME) || ARRAY(SELECT id::bigint FROM added))::text,
        true
    );
    RETURN NULL;
END
$$;

CREATE FUNCTION warehouse.refuse_late_rows() RETURNS trigger
LANGUAGE plpgsql AS $$
DECLARE
    remedy constant text := TG_ARGV[0];
    parent constant text := TG_ARGV[1];
    key    constant text := TG_ARGV[2];
    late   boolean;
BEGIN
    -- Through jsonb, because not every parent has a status.
    EXECUTE format($sql$
        SELECT EXISTS (
            SELECT FROM (SELECT DISTINCT %I AS id FROM added WHERE %1$I <> ALL ($1)) a
            WHERE NOT warehouse.is_draft((SELECT to_jsonb(p) ->> 'status' FROM warehouse.%I p WHERE p.id = a.id))
        )
    $sql$, key, parent) INTO late USING warehouse.new_ids(parent);
    IF late THEN
        PERFORM warehouse.refuse(TG_OP, TG_TABLE_NAME, remedy);
    END IF;
    RETURN NULL;
END
$$;

-- Triggers fire once a statement, not once a row, except where a row's own status decides.
CREATE FUNCTION warehouse.protect(
    relation text, remedy text, changing text[] DEFAULT '{}', parent text DEFAULT NULL, key text DEFAULT NULL
) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    target     constant regclass := format('warehouse.%I', relation);
    has_drafts constant boolean := 'status' = ANY (changing);
    refusal    constant text := format('EXECUTE FUNCTION warehouse.refuse_change(%L)', remedy);
    fixed      text;
    earlier    name;
BEGIN
    FOR earlier IN SELECT tgname FROM pg_trigger WHERE tgrelid = target AND starts_with(tgname, 'protect_') LOOP
        EXECUTE format('DROP TRIGGER %I ON %s', earlier, target);
    END LOOP;
    SELECT string_agg(quote_ident(attname), ', ' ORDER BY attnum) INTO fixed
    FROM pg_attribute WHERE attrelid = target AND attnum > 0 AND NOT attisdropped AND attname <> ALL (changing);

    EXECUTE format('CREATE TRIGGER protect_rows BEFORE DELETE OR TRUNCATE ON %s %s', target, refusal);
    EXECUTE format(
        'CREATE TRIGGER protect_columns BEFORE UPDATE OF %s ON %s %s %s', fixed, target,
        CASE WHEN has_drafts THEN 'FOR EACH ROW WHEN (NOT warehouse.is_draft(OLD.status))' END, refusal
    );
    IF has_drafts THEN
        EXECUTE format(
            'CREATE TRIGGER protect_status BEFORE UPDATE OF status ON %s FOR EACH ROW '
            'WHEN (warehouse.is_draft(NEW.status) AND NOT warehouse.is_draft(OLD.status)) %s', target, refusal
        );
    END IF;
    IF parent IS NOT NULL THEN
        EXECUTE format(
            'CREATE TRIGGER protect_parts AFTER INSERT ON %s REFERENCING NEW TABLE AS added '
            'EXECUTE FUNCTION warehouse.refuse_late_rows(%L, %L, %L)', target, remedy, parent, key
        );
        IF NOT EXISTS (
            SELECT FROM pg_trigger WHERE tgrelid = format('warehouse.%I', parent)::regclass AND tgname = 'note_new_ids'
        ) THEN
            EXECUTE format(
                'CREATE TRIGGER note_new_ids AFTER INSERT ON warehouse.%I REFERENCING NEW TABLE AS added '
                'EXECUTE FUNCTION warehouse.note_new_ids()', parent
            );
        END IF;
    END IF;
END
$$;
COMMENT ON FUNCTION warehouse.protect IS
    'Refuses DELETE, TRUNCATE and any UPDATE but of the `changing` columns. If `status` is one of them, a draft may '
    'change freely, and no row becomes a draft again. With a `parent`, whose id is in `key`, rows are added only by '
    'the transaction that adds the parent, or while that is a draft. Call it again after adding a column.';

SELECT warehouse.protect('deliveries', remedy, changing => '{status}'),
       warehouse.protect('delivery_changes', remedy),
       warehouse.protect('data_docs', remedy),
       warehouse.protect('delivered', remedy, changing => '{in_force}', parent => 'deliveries', key => 'delivery_id'),
       warehouse.protect('quarantine', remedy, parent => 'deliveries', key => 'delivery_id'),
       warehouse.protect('side_tables', remedy, changing => '{known_from}', parent => 'deliveries', key => 'delivery_id')
FROM (VALUES ('Ingest a corrected file, or take the delivery back with `rxforecast deliveries withdraw ID`.')) r (remedy);

SELECT warehouse.protect('runs', remedy, changing => '{status, published_at}'),
       warehouse.protect('run_changes', remedy),
       warehouse.protect('run_deliveries', remedy, parent => 'runs', key => 'run_id'),
       warehouse.protect('forecasts', remedy, parent => 'runs', key => 'run_id'),
       warehouse.protect('cumulative', remedy, parent => 'runs', key => 'run_id'),
       warehouse.protect('cleaned', remedy, parent => 'runs', key => 'run_id'),
       warehouse.protect('members', remedy, parent => 'runs', key => 'run_id'),
       warehouse.protect('fallbacks', remedy, parent => 'runs', key => 'run_id'),
       warehouse.protect('episodes', remedy, parent => 'runs', key => 'run_id'),
       warehouse.protect('departures', remedy, parent => 'runs', key => 'run_id')
FROM (VALUES ('Use `rxforecast override`, run the month again, or use `rxforecast runs withdraw ID`.')) r (remedy);

SELECT warehouse.protect('corrections', 'Enter another with `rxforecast override`, or remove it with --clear.');

SELECT warehouse.protect('product_tables', remedy),
       warehouse.protect('product_rows', remedy, parent => 'product_tables', key => 'table_id'),
       warehouse.protect('wholesaler_tables', remedy),
       warehouse.protect('wholesaler_rows', remedy, parent => 'wholesaler_tables', key => 'table_id')
FROM (VALUES ('Load a corrected table with `rxforecast ingest`; the last one is in force.')) r (remedy);

-- Sales and forecasts name their product and wholesaler only through these.
SELECT warehouse.protect('names', remedy), warehouse.protect('series', remedy)
FROM (VALUES ('To give a product another code, use `replaces` in the product table.')) r (remedy);

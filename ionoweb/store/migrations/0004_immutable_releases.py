from django.db import migrations

GUARDS = """
CREATE FUNCTION store_refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE integrity_constraint_violation USING MESSAGE = 'A release cannot be changed. Withdraw it and publish another.';
END $$;

CREATE TRIGGER stays BEFORE DELETE ON store_biasrelease FOR EACH ROW EXECUTE FUNCTION store_refuse_change();

CREATE FUNCTION store_only_withdraw() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    withdrawal text[] := ARRAY['withdrawn_at', 'withdrawn_by', 'withdrawal_reason'];
BEGIN
    IF OLD.withdrawn_at IS NOT NULL OR NEW.withdrawn_at IS NULL OR NEW.withdrawal_reason = ''
        OR to_jsonb(OLD) - withdrawal <> to_jsonb(NEW) - withdrawal THEN
        RAISE integrity_constraint_violation USING MESSAGE = 'A release can only be withdrawn: once, with a reason.';
    END IF;
    RETURN NEW;
END $$;

CREATE TRIGGER only_withdrawn BEFORE UPDATE ON store_biasrelease FOR EACH ROW EXECUTE FUNCTION store_only_withdraw();

CREATE TRIGGER stays BEFORE UPDATE OR DELETE ON store_releasedbias FOR EACH ROW EXECUTE FUNCTION store_refuse_change();

CREATE FUNCTION store_refuse_late_biases() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (
        SELECT FROM store_biasrelease AS published WHERE id IN (SELECT release_id FROM added)
        AND bias_count < (SELECT count(*) FROM store_releasedbias WHERE release_id = published.id)
    ) THEN
        RAISE integrity_constraint_violation USING MESSAGE = 'A release takes no further biases.';
    END IF;
    RETURN NULL;
END $$;

CREATE TRIGGER complete AFTER INSERT ON store_releasedbias REFERENCING NEW TABLE AS added
    FOR EACH STATEMENT EXECUTE FUNCTION store_refuse_late_biases();
"""


class Migration(migrations.Migration):
    dependencies = [("store", "0003_access_and_releases")]

    operations = [
        migrations.RunSQL(
            [GUARDS], "DROP FUNCTION store_refuse_change, store_only_withdraw, store_refuse_late_biases CASCADE"
        )
    ]

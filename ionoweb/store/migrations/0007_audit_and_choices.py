import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

GUARD = """
CREATE FUNCTION store_keep_audit_log() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE integrity_constraint_violation USING MESSAGE = 'The audit log cannot be changed.';
END $$;

CREATE TRIGGER stays BEFORE UPDATE OR DELETE ON store_auditentry FOR EACH ROW EXECUTE FUNCTION store_keep_audit_log();
"""

# An upgrade takes nothing off the front page: whoever was public stays on it, and so do the operator's own.
FEATURE = """
UPDATE store_organization SET is_featured = true WHERE id IN (
    SELECT organization_id FROM store_campaign WHERE is_public
    UNION SELECT organization_id FROM store_membership JOIN auth_user ON auth_user.id = user_id
    WHERE is_superuser AND role = 'admin'
)
"""


class Migration(migrations.Migration):
    dependencies = [
        ("store", "0006_upkeep_and_notices"),
    ]

    operations = [
        migrations.AddField(
            model_name="campaign",
            name="barred_because",
            field=models.TextField(blank=True, db_default="", default=""),
        ),
        migrations.AddField(
            model_name="catalogue",
            name="barred_because",
            field=models.TextField(blank=True, db_default="", default=""),
        ),
        migrations.AddField(
            model_name="organization",
            name="barred_because",
            field=models.TextField(blank=True, db_default="", default=""),
        ),
        migrations.AddField(
            model_name="organization",
            name="is_featured",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="Its public maps are on the front page and in the list of days, and answer before others'.",
                verbose_name="featured",
            ),
        ),
        migrations.AddField(
            model_name="organization",
            name="only_admins_make_public",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="organization",
            name="queued_runs_limit",
            field=models.PositiveIntegerField(
                blank=True,
                help_text="Leave it empty for the site's usual limit.",
                null=True,
                verbose_name="limit on waiting runs",
            ),
        ),
        migrations.AddField(
            model_name="organization",
            name="storage_limit_gb",
            field=models.PositiveIntegerField(
                blank=True,
                help_text="Leave it empty for the site's usual limit.",
                null=True,
                verbose_name="storage limit (GB)",
            ),
        ),
        migrations.AddField(
            model_name="run",
            name="chosen_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="run",
            name="is_trial",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.CreateModel(
            name="AuditEntry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.DateTimeField(default=django.utils.timezone.now, verbose_name="time (UTC)")),
                ("actor", models.CharField(max_length=150, verbose_name="who")),
                ("action", models.CharField(max_length=40)),
                ("text", models.TextField(verbose_name="what")),
                (
                    "organization",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="store.organization",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "audit entries",
                "ordering": ("-id",),
            },
        ),
        migrations.RunSQL([GUARD], "DROP FUNCTION store_keep_audit_log CASCADE"),
        migrations.RunSQL(FEATURE, migrations.RunSQL.noop),
    ]

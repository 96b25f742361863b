import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import ionoweb.store.models.text


class Migration(migrations.Migration):
    dependencies = [
        ("store", "0012_phase_step"),
    ]

    operations = [
        migrations.CreateModel(
            name="Alert",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("station", models.CharField(max_length=20)),
                (
                    "kind",
                    models.CharField(
                        choices=[("silence", "Silence"), ("jump", "Jump"), ("drift", "Drift")], max_length=10
                    ),
                ),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
                ("signals", models.CharField(blank=True, default="", max_length=40)),
                ("size_ns", models.FloatField(null=True)),
                ("text", models.TextField()),
                ("simulated", models.BooleanField(default=False)),
                ("raised_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("is_news", models.BooleanField(default=False)),
                ("is_current", models.BooleanField(default=True)),
                ("dismissed_at", models.DateTimeField(null=True)),
                (
                    "organization",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="store.organization"
                    ),
                ),
            ],
            options={
                "ordering": ("-first_day", "-id"),
            },
        ),
        migrations.CreateModel(
            name="Subscription",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("last_alert", models.BigIntegerField(default=0)),
                (
                    "campaign",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.CASCADE, related_name="+", to="store.campaign"
                    ),
                ),
                (
                    "membership",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="store.membership"
                    ),
                ),
                (
                    "organization",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="store.organization"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("campaign", None)), fields=("membership",), name="one_for_alerts"
                    ),
                    models.UniqueConstraint(fields=("membership", "campaign"), name="one_for_a_campaign"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Watch",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("fingerprint", models.CharField(blank=True, default="", max_length=64)),
                ("checked_at", models.DateTimeField(null=True)),
                ("simulated", models.BooleanField(default=False)),
                ("rows_json", models.JSONField(default=list, encoder=ionoweb.store.models.text.StorableEncoder)),
                ("notes", models.JSONField(default=list, encoder=ionoweb.store.models.text.StorableEncoder)),
                (
                    "organization",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="store.organization"
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("organization",), name="one_watch")],
            },
        ),
    ]

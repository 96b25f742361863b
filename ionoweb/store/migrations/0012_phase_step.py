from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("store", "0011_live_networks")]

    operations = [
        migrations.AlterField(
            model_name="step",
            name="kind",
            field=models.CharField(
                choices=[("prepare", "Prepare"), ("station", "Station"), ("adjust", "Adjust"), ("phase", "Phase")],
                max_length=10,
            ),
        ),
    ]

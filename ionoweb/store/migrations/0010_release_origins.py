from django.db import migrations, models

import ionoweb.store.models.text


class Migration(migrations.Migration):
    dependencies = [("store", "0009_identities")]

    operations = [
        migrations.AddField(
            model_name="biasrelease",
            name="credits",
            field=models.JSONField(db_default=[], default=list, encoder=ionoweb.store.models.text.StorableEncoder),
        ),
        migrations.AddField(
            model_name="biasrelease", name="withheld_from", field=models.JSONField(db_default=[], default=list)
        ),
        migrations.AddField(
            model_name="releasedbias", name="source", field=models.TextField(blank=True, db_default="", default="")
        ),
    ]

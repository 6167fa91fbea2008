"""Payers' texts are looked up in an index. `init` fills it by a rebuild."""

from importlib import import_module

from django.db import migrations, models

_REBUILD = import_module("journal.migrations.0004_rebuild_after_upgrade")


class Migration(migrations.Migration):
    dependencies = [
        ("receivables", "0004_fewer_indexes"),
        ("journal", "0004_rebuild_after_upgrade"),
    ]

    operations = [
        migrations.AddField(
            model_name="claim",
            name="loose_number",
            field=models.TextField(null=True),
        ),
        migrations.AddField(
            model_name="notice",
            name="loose_number",
            field=models.TextField(db_index=True, null=True),
        ),
        migrations.AddIndex(
            model_name="claim",
            index=models.Index(
                condition=models.Q(("loose_number__isnull", False)),
                fields=["loose_number"],
                name="claim_loose_number",
            ),
        ),
        migrations.RunPython(_REBUILD.ask_for_a_rebuild, migrations.RunPython.noop),
    ]

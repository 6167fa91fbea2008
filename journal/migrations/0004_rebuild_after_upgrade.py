"""Version 0.2.0 derives other rows from the same events. `init` then rebuilds the tables."""

from typing import Any

from django.db import migrations


def ask_for_a_rebuild(apps: Any, _schema_editor: Any) -> None:
    if apps.get_model("journal", "Event").objects.exists():
        apps.get_model("journal", "RebuildDue").objects.create()


class Migration(migrations.Migration):
    dependencies = [("journal", "0003_verified_up_to_and_rebuild_due")]
    operations = [migrations.RunPython(ask_for_a_rebuild, migrations.RunPython.noop)]

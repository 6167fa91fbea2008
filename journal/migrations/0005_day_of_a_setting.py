from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("journal", "0004_rebuild_after_upgrade"),
    ]

    operations = [
        migrations.AddField(
            model_name="preferencevalue",
            name="day",
            field=models.DateField(null=True),
        ),
    ]

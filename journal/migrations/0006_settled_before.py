import datetime

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("journal", "0005_day_of_a_setting"),
    ]

    operations = [
        migrations.AddField(
            model_name="mark",
            name="settled_before",
            field=models.DateField(default=datetime.date(1, 1, 1)),
        ),
    ]

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0002_figures_of_invoices"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="draft",
            index=models.Index(
                fields=["status", "corrects", "has_warnings"], name="draft_open_work"
            ),
        ),
    ]

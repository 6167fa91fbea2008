from django.db import models


class Answer(models.Model):
    """What a request with an idempotency key was told. It is stored with that request's events."""

    # The token's name, so that keys outlive the exchange of a token for a new one.
    client = models.TextField()
    key = models.TextField()
    request_digest = models.TextField()
    body = models.JSONField()
    given_at = models.DateTimeField(auto_now_add=True, db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["client", "key"], name="answer_client_key")]

from django.contrib.auth.models import User

from ionoweb.store.accounts.notices import tell_operator
from ionoweb.store.models import Notice
from ionoweb.store.sweeping import sweep_storage


def test_active_operators_are_mailed_once_even_if_the_mail_server_was_down(
    people, settings, mailoutbox, monkeypatch, django_capture_on_commit_callbacks
):
    def refuse(*arguments):
        raise ConnectionRefusedError

    settings.EMAIL_ENABLED = True
    User.objects.create_superuser("operator", "operator@example.org")
    User.objects.create_superuser("former", "former@example.org", is_active=False)
    with monkeypatch.context() as patch, django_capture_on_commit_callbacks(execute=True):
        patch.setattr("ionoweb.store.accounts.notices.send_mail", refuse)
        tell_operator("First\nBcc: other@example.org", "One.")
    assert not mailoutbox
    sweep_storage()
    with django_capture_on_commit_callbacks(execute=True):
        tell_operator("Second", "Two.")
    assert [(mail.subject, mail.body, mail.to) for mail in mailoutbox] == [
        ("IonoWeb: First Bcc: other@example.org", "One.", ["operator@example.org"]),
        ("IonoWeb: Second", "Two.", ["operator@example.org"]),
    ]
    assert [notice.text for notice in Notice.objects.all()] == ["Two.", "One."]

import hashlib
from datetime import date

import pytest

from common.errors import Refusal
from customers.supplier import set_supplier
from documents import archive, delivery, queries, storage, tasks
from documents.models import ArchivedDocument
from journal.verification import verify
from tests.documents.support import text_of


def path_of(contract):
    return storage.archive_folder() / "2025-01" / f"Brief-{contract}.pdf"


def test_a_download_renders_once_and_records_the_hash(letters):
    letter = letters.order("A")
    assert queries.document(letter).sha256 is None
    pdf = archive.files_of(letter).pdf
    letters.broken.add("A")
    assert archive.files_of(letter).pdf == pdf == path_of("A").read_bytes()
    assert queries.document(letter).sha256 == hashlib.sha256(pdf).hexdigest()
    assert archive.render_due().rendered == 0


def test_a_late_rendering_uses_the_facts_of_its_day(letters):
    letter = letters.order("A")
    set_supplier({"name": "Neuer Name GmbH"})
    assert "Musterwärme eG" in text_of(archive.files_of(letter).pdf)


def test_a_failure_stops_no_other_document_and_stays_due(letters):
    first, _ = letters.order("A"), letters.order("B")
    letters.broken.add("A")
    outcome = archive.render_due()
    assert outcome.rendered == 1
    assert str(outcome.failures[first]) == "Brief-A could not be rendered: out of ink"
    letters.broken.clear()
    tasks.fan_out()
    assert queries.document_ids(unrendered=True) == []


def test_of_two_that_render_at_once_the_first_one_stands(letters, monkeypatch):
    letter = letters.order("A")
    render = archive.render

    def render_while_another_is_quicker(document):
        monkeypatch.setattr(archive, "render", render)
        archive.render_documents([letter])
        return archive.Rendered(b"the slower one")

    monkeypatch.setattr(archive, "render", render_while_another_is_quicker)
    assert archive.render_documents([letter]).rendered == 0
    assert ArchivedDocument.objects.count() == 1
    assert [path.read_bytes()[:4] for path in path_of("A").parent.iterdir()] == [b"%PDF"]


def test_verify_finds_a_changed_file_and_reading_restores_it(letters):
    letter = letters.order("A")
    pdf = archive.files_of(letter).pdf
    assert verify().problems == []
    path_of("A").write_bytes(pdf + b" ")
    [problem] = verify().problems
    assert "Brief-A.pdf is missing or was changed" in str(problem)
    assert archive.files_of(letter).pdf == pdf == path_of("A").read_bytes()


def test_a_lost_file_is_not_replaced_by_a_different_one(letters, monkeypatch):
    letter = letters.order("A")
    archive.files_of(letter)
    path_of("A").unlink()
    monkeypatch.setattr(archive, "render", lambda _: archive.Rendered(b"a newer design"))
    with pytest.raises(Refusal, match="restore it from a backup"):
        archive.files_of(letter)


def test_erasing_removes_the_files_and_renders_nothing_again(letters):
    erased, _ = letters.order("A"), letters.order("B")
    archive.render_due()
    delivery.deliver_due(today=date(2025, 1, 10))
    assert archive.erase_documents(["A"]) == 1
    assert (path_of("A").exists(), path_of("B").exists()) == (False, True)
    assert list(storage.print_folder().iterdir()) == []
    assert verify().problems == []
    with pytest.raises(Refusal, match="no document"):
        archive.files_of(erased)


def test_letters_are_exported_only_on_request(letters, heatbilling, tmp_path):
    letters.order("A")
    assert heatbilling.json("export", "documents", tmp_path / "out")["files"] == []
    heatbilling("export", "documents", tmp_path / "out", "--letters")
    assert (tmp_path / "out" / "Brief-A.pdf").read_bytes() == path_of("A").read_bytes()


def test_an_export_writes_what_it_can_and_names_the_rest(letters, heatbilling, tmp_path):
    letters.order("A"), letters.order("B")
    letters.broken.add("A")
    assert "Brief-A" in heatbilling.refused("export", "documents", tmp_path / "out", "--letters")
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["Brief-B.pdf"]

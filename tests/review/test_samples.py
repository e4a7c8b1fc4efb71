import gzip
import hashlib

import pytest

from translient_gui.model.progress import silent
from translient_gui.review.opening import recognise
from translient_gui.review.samples import SAMPLES, SimulatedNight
from translient_gui.services.downloads import Download


def test_the_checksums_are_those_of_the_real_frames(data):
    downloads = [sample.fetch for sample in SAMPLES if isinstance(sample.fetch, Download)]
    checksums = {name: sha for download in downloads for name, sha in download.checksums.items()}
    assert len(checksums) == 12
    for name, checksum in checksums.items():
        path = next(data.glob(f"*/{name}*"))
        content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        assert hashlib.sha256(content).hexdigest() == checksum


def test_a_simulated_sample_is_a_sequence_written_once(tmp_path):
    simulate = SimulatedNight(3, 1.0, variables=True)
    paths = simulate(tmp_path, silent)
    assert recognise(paths).kind == "sequence"
    assert simulate(tmp_path, lambda *_: pytest.fail("simulated again")) == paths

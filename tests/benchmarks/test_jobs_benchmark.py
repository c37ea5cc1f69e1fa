import jobs
from support import posix_only


@posix_only
def test_kills_at_random_moments_lose_no_job_and_repeat_none(tmp_path):
    figures = jobs.kills(tmp_path, "detached", 5)
    assert figures["jobs"] > 1
    assert (figures["run twice"], figures["lost"]) == (0, 0)

import copy
import hashlib
import json
import math
import random
from pathlib import Path

import numpy as np
import pytest
from cases import output_of
from pytest import approx

import uncertain as un

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "archive_v1.json"


def test_version_1_opens_whole():
    """The fixture holds one of every kind of stored object; its models are stated here."""
    q = un.load(VERSION_1)
    # area = normal(100, 0.2, "length", dof=9) · uniform(49.5, 50.5)
    assert (q["area"].mean, q["area"].var) == approx((5000, 100 + 10_000.04 / 12))
    assert (q["length"].tag, q["length"].gum.dof, q["area"].derivatives[q["length"]]) == (
        "length",
        9,
        50,
    )
    stds = {
        "triangular": (7 / 18) ** 0.5,  # (0, 3, mode 1)
        "curvilinear": (1 / 3 + 0.25 / 9) ** 0.5,  # (−1, 1, 0.5)
        "arcsine": 0.5**0.5,
        "t": 2 * (5 / 3) ** 0.5,
        "asymmetric": (2.5 - 1 / (2 * math.pi)) ** 0.5,  # +2, −1
        "two peaks": 2**0.5,  # ±1, each with std 1
        "gamma": 3**0.5,
        "samples": 1.25**0.5,  # 1, 2, 3, 4
        "screened": 0.986578,  # ±3σ
        "correlated sum": 3**0.5,  # unit normals, r = 0.5
        "copula sum": 0.5,  # unit uniforms, r = 0.5
        "fused": 0.602810,  # a half-normal
    }
    assert {name: q[name].std for name in stds} == approx(stds, rel=1e-3)
    assert q["posterior"].mean == approx(2, abs=0.01)  # x² = 4 ± 0.04, x > 0
    assert un.stackup(q["screened"]).worst_case == (7, 13)
    assert q["running"].s == approx([0.1, 0.1 * 2**0.5, 0.1 * 3**0.5])
    assert q["inverse"].n == approx(np.diag([0.5, 0.25]))
    assert (q["interpolated"].n, q["interpolated"].s) == approx((15, 0.1))
    assert math.isnan(q["missing"].n)
    for method in ("mixture", "kde", "vine"):  # fitted to rows with these moments
        assert (*q[method].mean, *np.diag(q[method].cov)) == approx((1, 2, 1, 4))
    assert q["column"] == q["mixture"].quantities()[0]


def test_files_from_separate_processes_share_their_inputs(tmp_path):
    x, a = un.uniform(0, 1), un.normal([1, 2], 0.1)
    un.save(tmp_path / "in.json", {"x": x, "a": a})
    output_of(
        f"import uncertain as un; q = un.load(r'{tmp_path}/in.json');"
        f"un.save(r'{tmp_path}/out.json', dict(y=q['x'] * q['a'], new=un.normal(0, 1)))"
    )
    loaded = un.load(tmp_path / "out.json")
    assert not (loaded["y"] - x * a).stds.any()
    assert (loaded["new"] - un.normal(0, 1)).std == approx(2**0.5)


def test_a_refused_save_leaves_the_old_file(tmp_path):
    path, wrapped = tmp_path / "q.json", un.wrap(math.sin)(un.normal(0, 1))
    un.save(path, {"old": 1.5})
    with pytest.raises(ValueError, match=r"\.compact\(\)"):
        un.save(path, {"y": wrapped + 1})
    with pytest.raises(TypeError, match="list"):
        un.save(path, {"y": [wrapped]})
    assert un.load(path) == {"old": 1.5} and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:500], "damaged"),
        (lambda text: text.replace("100.0", "101.0"), "damaged"),
        (lambda text: text.replace('"version":1', '"version":2'), "newer"),
        (lambda text: '{"a": 1}', "not an archive"),
        (lambda text: "[" * 100_000, "not an archive"),
    ],
)
def test_bad_files(change, message, write):
    with pytest.raises(ValueError, match=message):
        un.load(write(change(VERSION_1.read_text())))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_editor_may_reformat_it(encoding, write):
    text = json.dumps(json.loads(VERSION_1.read_text()), indent=2, sort_keys=True).replace(
        "\n", "\r\n"
    )
    assert un.load(write(text, encoding=encoding))["area"].n == 5000


def containers(value):
    if isinstance(value, list | dict) and value:
        yield value
        for item in value.values() if isinstance(value, dict) else value:
            yield from containers(item)


def test_fuzzed_content_loads_or_is_a_value_error(write):
    rng, refused, original = random.Random(0), 0, json.loads(VERSION_1.read_text())
    odd = [None, -1, 0, 10**30, 1e308, -2.5, "os.system", [], {}, {"object": 0}, [[1]], True]
    for _ in range(300):
        content = copy.deepcopy(original["content"])
        target = rng.choice(list(containers(content)))
        target[
            rng.choice(list(target)) if isinstance(target, dict) else rng.randrange(len(target))
        ] = rng.choice(odd)
        text = json.dumps(
            [content[key] for key in ("objects", "nodes", "entries")],
            separators=(",", ":"),
            sort_keys=True,
        )
        document = original | {
            "content": content,
            "sha256": hashlib.sha256(text.encode()).hexdigest(),
        }
        try:
            un.load(write(json.dumps(document)))
        except ValueError as error:
            refused += "checksum" not in str(error)
    assert refused > 150


def test_a_lack_of_memory_is_no_damage(tmp_path, monkeypatch):
    def exhausted(*args, **options):
        raise MemoryError

    un.save(tmp_path / "good.json", {"a": un.normal([1, 2], 0.1)})
    monkeypatch.setattr("base64.b64decode", exhausted)
    with pytest.raises(MemoryError):
        un.load(tmp_path / "good.json")

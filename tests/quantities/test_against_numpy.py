"""Every supported function, with its keywords and on odd shapes, against NumPy itself."""

import inspect
import io
import re
import warnings

import numpy as np
import pytest
from cases import ROOT

import uncertain as un
from uncertain.quantities.interop.numpy_functions import FUNCTIONS
from uncertain.unumpy import nominal_values, uarray

SHAPES = [(), (1,), (5,), (0,), (3, 3), (1, 4), (4, 1), (2, 0), (2, 3, 3)]
AXES = ["", "0", "axis=-1", "axis=(0, -1)", "axis=1, keepdims=True", "keepdims=True", "axis=()"]
REDUCTIONS = "sum mean prod min amin max amax ptp std var median average any all"
SKIPPING = "sum mean prod min max std var median"
SEARCHES = "argmin argmax nanargmin nanargmax"
OF_ONE = """shape ndim size iscomplexobj isrealobj real imag zeros_like ones_like copy ravel
    transpose matrix_transpose squeeze flip fliplr flipud rot90 diagonal diag diagflat
    tril triu trace atleast_1d atleast_2d atleast_3d round diff gradient trapezoid
    linalg.det linalg.inv linalg.pinv linalg.norm linalg.svdvals linalg.eigvalsh
    linalg.eigh"""
OF_TWO = """dot vdot inner outer linalg.matmul cross convolve append array_equal polyval
    atleast_1d atleast_2d meshgrid broadcast_arrays linalg.solve linalg.lstsq"""
JOINING = """concatenate stack vstack hstack dstack column_stack"""
# `a` and `b` are uncertain, `p` is plain, and `gaps` is `a` with some NaN.
CALLS = [
    *(f"np.{f}(a, {axis})" for f in REDUCTIONS.split() for axis in AXES),
    *(f"np.nan{f}(gaps, {axis})" for f in SKIPPING.split() for axis in AXES[:5]),
    *(f"np.{f}(gaps, -1)" for f in ("sum", "max", "std", "median", "cumprod", "ptp")),
    *(f"np.{f}(a, {axis})" for f in ("cumsum", "cumprod", "sort", "argsort") for axis in AXES[:3]),
    *(f"np.quantile(a, {q}, {axis})" for q in ("0.3", "[[0, 0.9, 1]]") for axis in AXES),
    *(
        f"np.nanpercentile(np.insert(gaps, 0, 1, -1), [10, 50], -1, method={method!r})"
        for method in ("linear", "lower", "nearest", "midpoint", "hazen", "averaged_inverted_cdf")
    ),
    *(f"np.{f}(a)" for f in OF_ONE.split()),
    *(f"np.{f}(gaps, {axis})" for f in SEARCHES.split() for axis in AXES[:3] + AXES[4:6]),
    *(f"np.{f}({pair})" for f in OF_TWO.split() for pair in ("a, b", "a, p", "p, a")),
    *(f"np.{f}([a, p, b])" for f in JOINING.split()),
    *(f"np.pad(a, (2, 7), {mode!r})" for mode in ("edge", "wrap", "reflect", "symmetric")),
    *(f"np.convolve(a, [1, 2, 4, 8], {mode!r})" for mode in ("full", "same", "valid")),
    *(f"np.linalg.matrix_power(a, {n})" for n in (0, 1, 5, -2)),
    *(f"np.linalg.norm(a, {order}, -1, True)" for order in ("None", 1, 3, "np.inf", "-np.inf")),
    *re.split(
        r"\s*[;\n]\s*",
        """np.std(a, 0, None, None, 1); np.var(a, correction=0.5); np.nanstd(gaps, -1, ddof=1)
        np.percentile(a, 40, overwrite_input=False); np.nanquantile(gaps, 0.7, keepdims=True)
        np.quantile(gaps, [0, 1], 0); np.nancumsum(gaps, 0); np.nancumprod(gaps)
        np.average(a, 0, b * b, True); np.average(a, (-1, 0), np.moveaxis(p * p, -1, 0))
        np.sum(a, dtype=float); np.add.reduce(a); np.multiply.accumulate(a, -1)
        np.subtract.outer(a, p); np.sum(a, 0, None, b[0]); np.cumsum(a, 0, out=b)
        np.add(a, p, b); np.clip(a, 0, 1, b); np.dot(a, 2.0, b); np.concatenate([a], 0, b)
        np.clip(a, None, b); np.clip(p, a, a_max=1); np.around(a * 50, -1)
        np.round(a, 2); np.sort(a, None); np.sort(a, kind='stable'); np.where(p > 0, a, b)
        np.reshape(a, -1); np.reshape(a, (1, -1), order='F'); np.ravel(a.T, 'F')
        np.swapaxes(a, 0, -1); np.moveaxis(a, 0, -1); np.rollaxis(a, -1); np.expand_dims(a, (0, -1))
        np.broadcast_to(a, (2, *np.shape(a))); np.roll(a, 2, -1); np.tile(a, (2, 1))
        np.repeat(a, 2, axis=0); np.resize(a, (2, 7)); np.take(a, [9, -1], mode='wrap')
        np.take_along_axis(a, np.argsort(p), -1); np.delete(a, 0, -1); np.insert(a, 1, b[0], 0)
        np.split(a, [1]); np.array_split(a, 2, -1); np.hsplit(a, [1]); np.vsplit(a, [1])
        np.dsplit(a, 3); np.diag(a, -1); np.triu(a, k=1); np.trace(a, 1, -1, -2)
        np.lib.stride_tricks.sliding_window_view(a, 2, axis=-1); np.stack([a, b], axis=-1)
        np.concatenate([a, b], axis=None); np.append(a, b, 0); np.pad(a, 1)
        np.pad(a, (1, 2), constant_values=(b.flat[0], 7))
        np.meshgrid(a, p, b, indexing='ij', sparse=True); np.full_like(a, b); np.empty_like(a) is a
        np.full_like(a, 2, shape=(2, 1)); np.zeros_like(a, dtype=bool); np.copyto(b, a) or b
        np.result_type(a, object).kind == 'O'; np.apply_along_axis(np.sum, 0, a)
        np.apply_along_axis(lambda v, out: np.outer(v, out), 0, a, out=[1, 2])
        np.apply_along_axis(np.argmax, axis=-1, arr=a); np.quantile(q=0.2, a=a, axis=0)
        np.diff(a, 0, prepend=0); np.diff(a, 2, 0, b[:1], 3); np.gradient(gaps, axis=-1)
        np.gradient(a, b.flat[0], axis=0); np.gradient(a, edge_order=2, axis=-1)
        np.gradient(gaps, np.arange(a.shape[-1]) ** 2, axis=-1, edge_order=2); np.gradient(a, 2, 3)
        np.trapezoid(a, dx=p[1:], axis=0); np.trapezoid(a, dx=p[0], axis=0)
        np.trapezoid(a, b, axis=0); np.trapezoid(a, b[0])
        np.trapezoid(p, np.arange(len(p)) * a.flat[0], axis=0)
        np.convolve(gaps, [1, 2]); np.convolve([1, 2, 3, 4, 5, 6], gaps, 'same')
        np.linspace(a, b, 3, endpoint=False); np.interp(a, [-1, 0, 1, 5, 6], [1, 2, 4, 3, np.nan])
        np.interp([-1, 0, 1, 2, 2.5, 4, 9], range(5), gaps)
        np.interp([-1, 9], range(5), a, 7, b[0])
        np.interp(2 + 2 * b, range(5), gaps); np.interp([-9, 2.5, 3.5, 9], a / 9 + range(5), gaps)
        np.cross(a, b, axis=1); np.cross(a, [1, 2, 3], axisc=0); np.tensordot(a, b.T, 1)
        np.tensordot(a, b, ([0, -1], [0, -1])); np.tensordot(a, p, 0); a @ b; a.dot(p)
        np.einsum('...', a); np.einsum('ii', a); np.einsum('...ii->...i', a); np.einsum('ji', a)
        np.einsum('i...,i...', a, b); np.einsum('ij,kj,kl->li', a, p, b, optimize=True)
        np.einsum('...j,j', a, b[(0,) * (b.ndim - 1)]); np.einsum(',i->', b.flat[0], a)
        np.einsum('Ba,i', a, [1, 2]); np.einsum('ij,ij->j', a, b[:1])
        np.linalg.svd(a, compute_uv=False); np.linalg.eigvalsh(a, 'U'); np.linalg.eigh(a, UPLO='U')
        np.linalg.cholesky(a + 9 * np.eye(3)); np.linalg.cholesky(a + 9 * np.eye(3), upper=True)
        np.linalg.lstsq(a, b[:, 0], 0.5); np.linalg.lstsq(a[:, [0, 0]], b); np.linalg.pinv(a, 0.5)
        a.std(0, ddof=1); a.var(); a.repeat(2); a.take(0); a.clip(0); a.clip(max=0); a.trace()
        a.diagonal(); a.swapaxes(0, -1); a.round(1); a.cumprod(); a.any(0); a.all(); a.item(0)
        a.sort(0) or a; a.fill(b.flat[0]) or a; a.resize(2, 4, refcheck=False) or a; a.T.flat[1::2]
        a.T.flat.__setitem__([0, 2, 1], [b.flat[0], 1]) or a; len(a.flat); a.real; a.imag""",
    ),
]  # fmt: skip


def operands(shape, make):
    a, b, p = (np.random.default_rng(seed).normal(size=shape) for seed in range(3))
    gaps = np.where(np.arange(a.size).reshape(shape) % 8 == 1, np.nan, a)
    return {"np": np, "a": make(a), "b": make(b), "gaps": make(gaps), "p": p}


def assert_same(ours, theirs, where):
    if isinstance(theirs, tuple | list):
        assert type(ours) is type(theirs) and len(ours) == len(theirs), where
        for pair in zip(ours, theirs):
            assert_same(*pair, where)
    else:
        assert np.shape(ours) == np.shape(theirs), where
        np.testing.assert_allclose(nominal_values(ours), theirs, 1e-10, 1e-13, err_msg=where)


@pytest.mark.parametrize("call", CALLS)
def test_the_estimates_are_numpys(call):
    compared = 0
    for shape in SHAPES:
        if not shape and re.search(r"\b[ab][.[]|@|copyto|, b\)$|=b\)$", call):
            continue  # a quantity has no methods of an array, and cannot be written to
        try:
            with warnings.catch_warnings(action="ignore"):
                theirs = eval(call, operands(shape, np.array))
        except (ValueError, TypeError, IndexError, ZeroDivisionError):
            continue
        ours = eval(call, operands(shape, lambda values: uarray(values, 0.01)))
        assert_same(ours, theirs, f"shape {shape}")
        compared += 1
    assert compared


def test_every_function_is_compared():
    called = {eval(name) for call in CALLS for name in re.findall(r"np\.[\w.]+(?=\()", call)}
    with_complex = (ROOT / "tests" / "quantities" / "test_complex_arrays.py").read_text("utf-8")
    called |= {eval(name) for name in re.findall(r"np\.(?:fft\.\w+|angle)(?=\()", with_complex)}
    assert set(FUNCTIONS) - called <= {np.savetxt, np.select, np.polyfit}


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_no_keyword_is_ignored(function):
    """Given a value that means nothing, each keyword raises, and not from an inner signature."""
    call = next((c for c in CALLS if c.startswith("np.") and eval(c.split("(")[0]) is function), 0)
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return
    for name in [p.name for p in parameters if p.default is not p.empty] if call else []:
        names = operands((3, 3), lambda values: uarray(values, 0.01)) | {"odd": Meaningless()}
        if name in ("overwrite_input", "optimize", "full_matrices") or f"{name}=" in call:
            continue  # those three change no result
        with pytest.raises((TypeError, ValueError)) as caught:
            eval(re.sub(r",? ?\)( or b| is a|\.kind.*)?$", f", {name}=odd)", call), names)
        assert not re.search(r"<lambda>|<locals>|implementation", str(caught.value)), name


class Meaningless:
    def __bool__(self):
        raise ValueError("it has no truth")


@pytest.mark.parametrize(
    "call, message",
    [
        ("np.sum(a, initial=1)", "sum with initial"),
        ("np.max(a, 0, None, False, 1)", "max with initial"),
        ("np.mean(a, where=p > 0)", "mean with where"),
        ("np.add(a, 1, where=p > 0)", "add with where"),
        ("np.sum(a, dtype=int)", "dtype=int"),
        ("np.quantile(a, 0.5, weights=p)", "weights"),
        ("np.quantile(a, b[0, 0])", "uncertain q"),
        ("np.percentile(a, 101)", "between 0 and 100"),
        ("np.interp(a, [0, 1], [0, 1], period=2)", "period"),
        ("np.pad(a, 1, 'mean')", "mode='mean'"),
        ("np.gradient(a[0], b[0])", "uncertain coordinates"),
        ("np.linalg.svd(a)", "compute_uv=False"),
        ("np.linalg.eigh(np.eye(3) * a[0, 0])", "eigvalsh"),
        ("np.linalg.cholesky(-a * a)", "not positive definite"),
        ("np.linalg.eigvalsh(a[:2])", "square"),
        ("np.tile(p, b[0])", "uncertain index or count"),
        ("np.delete(a, b[0])", "uncertain index or count"),
        ("np.sum(a, 0, out=p[0])", "out is a float array"),
        ("np.cumsum(a, 0, None, p)", "out is a float array"),
        ("np.sum(a, 0, out=b)", r"out has shape \(3, 3\)"),
        ("np.full_like(p, a[0, 0])", "float array cannot hold"),
        ("np.ravel(a.T * 2, 'K')", "order='K'"),
        ("np.reshape(a, 9, order='A')", "order='A'"),
        ("a.flatten('K')", "order='K'"),
        ("p.view(np.matrix) * a", "matrix product"),
        ("a * p.view(np.matrix)", "matrix product"),
        ("a + np.ma.masked_less(p, 0)", "no mask"),
        ("np.concatenate([a, np.ma.masked_less(p, 0)])", "no mask"),
        ("np.average(a, weights=np.ma.masked_less(p, 0))", "no mask"),
        ("np.broadcast_to(a, (2, 3, 3))[0].fill(0)", "read-only"),
        ("np.diagonal(a).__setitem__(0, 1.0)", "read-only"),
        ("np.diag(a).__iadd__(1)", "read-only"),
        ("a[:2].resize(7)", "shares its elements"),
        ("np.savetxt('never.txt', a)", "fmt='%s'"),
    ],
)
def test_what_is_refused_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        eval(call, operands((3, 3), lambda values: uarray(values, 0.01)))


@pytest.mark.parametrize("call", ["np.clip(a, None, None)", "np.round(a)", "np.full_like(a, a)"])
def test_a_result_is_a_new_array(call):
    a = uarray([1, 2], 0.1)
    (result := eval(call))[0] = 7
    assert (a.n.tolist(), result.n.tolist()) == ([1, 2], [7, 2])


def test_out_is_written_and_returned():
    a, ours, objects = uarray([[1, 2], [3, 4]], 0.1), uarray([0, 0], 1), np.empty(2, object)
    for out in (ours, objects):
        assert np.sum(a, 0, None, out) is out
        assert [q.s for q in out] == pytest.approx([0.1 * 2**0.5] * 2)
    assert np.argmax(a, 0, np.zeros(2, np.intp)).tolist() == [1, 1]


def test_a_masked_element_is_packed_as_missing():
    objects = np.ma.masked_array([un.normal(1, 0.1), un.normal(2, 0.1)], [False, True])
    assert np.isnan(un.UncertainArray(objects)).tolist() == [False, True]


def test_a_masked_array_on_the_left_keeps_its_mask():
    total = (np.ma.masked_less([1.0, -1.0], 0) + uarray([2, 3], 0.1)).sum()
    assert (total.n, total.s) == (3, 0.1)


def test_savetxt_writes_text():
    np.savetxt(file := io.StringIO(), uarray([[1, 2]], 0.5), "%s", delimiter=",", header="x,y")
    assert file.getvalue() == "# x,y\n1.0+/-0.5,2.0+/-0.5\n"

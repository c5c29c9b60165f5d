import os
import subprocess
import sys
import textwrap

import pytest
from published import named

import basestock as bs


def run(code, **variables):
    command = [sys.executable, "-c", textwrap.dedent(code)]
    return subprocess.run(
        command, env=os.environ | variables, capture_output=True, text=True, timeout=120
    )


def test_the_extension_is_the_default():
    assert bs.build_info()["extension"]
    assert bs.solve(named("stages", "one-stage")).engine == "exact"


def test_the_python_engine_takes_over_with_one_warning():
    result = run("""
        import sys, warnings
        sys.modules["basestock._core"] = None
        warnings.simplefilter("always")
        import basestock as bs
        chain = bs.Chain(length=6, holding=1, moving=10, backorder=10, demand=1, discount=0.1)
        bs.solve(chain)
        policy = bs.solve(chain)
        print(policy.engine, policy.base_stock(6), bs.build_info()["extension"])
        bs.solve(chain, engine="exact")
    """)
    assert result.stdout == "python 4 False\n"
    assert result.stderr.count("RuntimeWarning") == 1
    assert "InputError: engine is 'exact', but the C++ extension is missing" in result.stderr


@pytest.mark.parametrize("path", bs.build_info()["simd_paths"])
def test_a_vector_path_can_be_forced(path):
    result = run("import basestock as bs; print(bs.build_info()['simd'])", BASESTOCK_SIMD=path)
    assert result.stdout == f"{path}\n"


def test_an_unknown_vector_path_is_refused():
    result = run("import basestock as bs; bs.build_info()", BASESTOCK_SIMD="sse9")
    assert "InputError: BASESTOCK_SIMD is 'sse9'" in result.stderr


def test_bad_arguments():
    with pytest.raises(bs.InputError, match="Did you mean 'exact'"):
        bs.solve(named("stages", "one-stage"), engine="exat")
    with pytest.raises(bs.InputError, match=r"basestock\.Chain"):
        bs.solve("chain.toml")


@pytest.mark.parametrize(
    "chain",
    [
        "bs.Chain(length=5, holding=1, moving=10, backorder=10, discount=0.1, demand=2e6)",
        "bs.Chain.from_stages([bs.Stage(str(i), lead_time=1, holding=i + 1) for i in range(999)],"
        " demand=1e5, backorder=1e12)",
        "bs.Chain.from_stages([bs.Stage('a', lead_time=1, holding=1)], backorder=9,"
        " demand=bs.CompoundPoisson(1e5, dict.fromkeys(range(1, 1001), 0.001)))",
    ],
)
def test_another_thread_runs_and_can_interrupt_a_long_solve(chain):
    result = run(f"""
        import signal, threading
        import basestock as bs
        chain = {chain}
        threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
        try:
            bs.solve(chain)
        except KeyboardInterrupt:
            print("interrupted")
    """)
    assert result.stdout == "interrupted\n"


def test_importing_loads_no_optional_library():
    libraries = {"scipy", "matplotlib", "pandas", "polars", "openpyxl", "distributed"}
    result = run(f"import sys, basestock; print({libraries} & set(sys.modules))")
    assert result.stdout == "set()\n"

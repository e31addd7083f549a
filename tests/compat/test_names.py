"""The drop-in under PyEMD's names: after install(), in workers, and after a search and replace."""

import subprocess
import sys
import textwrap

import pytest

from emdfast.compat.__main__ import main


def python(*arguments):
    result = subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, check=False
    )
    assert result.returncode == 0, result.stderr
    return result.stdout.strip()


def test_search_and_replace():
    import emdfast.EEMD as module
    import emdfast.visualisation
    from emdfast.CEEMDAN import CEEMDAN
    from emdfast.checks import whitenoise_check
    from emdfast.EMD import EMD
    from emdfast.EMD2d import EMD2D
    from emdfast.experimental.jitemd import JitEMD
    from emdfast.visualisation import Visualisation

    assert emdfast.EMD is EMD is emdfast.compat.EMD
    assert emdfast.EEMD is module is emdfast.compat.EEMD
    assert emdfast.CEEMDAN is CEEMDAN
    assert emdfast.visualisation.Visualisation is Visualisation is emdfast.Visualisation
    assert whitenoise_check is emdfast.compat.checks.whitenoise_check
    assert JitEMD is emdfast.compat.experimental.jitemd.JitEMD
    assert emdfast.splines is emdfast.compat.splines
    assert emdfast.EMD2D is EMD2D
    assert EMD2D.__module__ == "PyEMD.EMD2d"
    with pytest.raises(ModuleNotFoundError):
        import emdfast.experimental.other


def test_install():
    code = """
        import numpy as np, neurokit2, sys
        from PyEMD.EMD_matlab import EMD as Matlab
        t = np.arange(1000.0)
        x = np.sin(t / 3.1) + np.sin(t / 29)
        expected = neurokit2.signal_decompose(x), Matlab.emd(Matlab(), x[:200], t[:200], 2)[0][0]
        del sys.modules["PyEMD.EMD_matlab"]

        import emdfast
        emdfast.compat.install()
        emdfast.compat.install()
        import PyEMD, PyEMD.EMD as m, PyEMD.splines, PyEMD.experimental.jitemd, importlib.util
        from PyEMD.EMD import EMD
        from PyEMD.EEMD import EEMD
        from PyEMD.CEEMDAN import CEEMDAN
        from PyEMD.visualisation import Visualisation
        from PyEMD.checks import whitenoise_check
        from PyEMD.compact import filt6
        from PyEMD.utils import get_timeline
        assert m is EMD is PyEMD.EMD is emdfast.EMD and EEMD is emdfast.EEMD and CEEMDAN is PyEMD.CEEMDAN
        assert PyEMD.experimental.jitemd.emd.__module__.startswith("emdfast") and filt6 is emdfast.compact.filt6
        assert importlib.util.find_spec("PyEMD")
        np.testing.assert_allclose(neurokit2.signal_decompose(x), expected[0], atol=1e-5)

        from PyEMD import EMD2D
        from PyEMD.EMD_matlab import EMD as Matlab
        image = np.outer(x[:40], x[:40])
        np.testing.assert_allclose(EMD2D()(image, max_imf=1).sum(0), image, atol=1e-9)
        np.testing.assert_allclose(Matlab.emd(Matlab(), x[:200], t[:200], 2)[0][0], expected[1], atol=1e-12)
        print(neurokit2.signal_decompose(x, ensemble=True).shape[1])"""
    assert python("-c", textwrap.dedent(code)) == "1000"


def test_without_pyemd_the_parts_that_need_it_say_so():
    code = """
        import sys, importlib.machinery, multiprocessing, time, pytest, emdfast
        find = importlib.machinery.PathFinder.find_spec
        importlib.machinery.PathFinder.find_spec = lambda name, *rest: None if name == "PyEMD" else find(name, *rest)

        def check(package):
            for statement in "from {} import BEMD", "from {} import EMD2D", "import {}.EMD_matlab":
                with pytest.raises(ImportError, match="pip install EMD-signal"):
                    exec(statement.format(package))

        check("emdfast")
        before = list(sys.path)
        emdfast.compat.install(workers=False)
        check("PyEMD")
        assert sys.path == before

        multiprocessing.Process(target=time.sleep, args=[60], daemon=True).start()
        with pytest.warns(emdfast.compat.PyEMDWarning, match="already running"):
            emdfast.compat.install()"""
    python("-c", textwrap.dedent(code))


def test_a_program_runs_unchanged_and_so_do_its_workers(tmp_path):
    (tmp_path / "neighbour.py").write_text(
        "def home():\n    from PyEMD.EEMD import EEMD\n    return EEMD.__module__"
    )
    code = """
        import multiprocessing, sys
        import joblib
        from neighbour import home

        def own():
            return home()

        if __name__ == "__main__":
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                spawned = pool.apply(own)
            print(home(), spawned, *joblib.Parallel(2)([joblib.delayed(home)()]), *sys.argv[1:])"""
    (tmp_path / "program.py").write_text(textwrap.dedent(code))
    words = python("-m", "emdfast.compat", tmp_path / "program.py", "--help", "x").split()
    assert words == [*["emdfast.compat"] * 3, "--help", "x"]


@pytest.mark.parametrize(("arguments", "message"), [([], "usage"), (["-m"], "usage"), (["no.py"], "no file")])
def test_the_runner_explains_itself(arguments, message, capsys):
    assert main(arguments) == 2
    assert message in capsys.readouterr().err

from numba.core import cpu

from workbench import compiled, numba_options


def test_a_private_option_is_used_only_if_numba_has_it(monkeypatch):
    assert numba_options(_nrt=False, _gone=1, fastmath=True) == {"_nrt": False, "fastmath": True}
    monkeypatch.delattr(cpu, "CPUTargetOptions")
    assert numba_options(_nrt=False, fastmath=True) == {"fastmath": True}


def test_compiled_functions_call_each_other_without_numbas_private_parts(monkeypatch):
    double = compiled(_gone=False)(lambda x: 2 * x)
    monkeypatch.delattr(type(double), "_numba_type_")
    assert compiled(lambda x: double(x) + 1)(3) == 7

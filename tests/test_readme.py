import re


def test_the_example_prints_a_fit_and_its_intervals(pytestconfig, capsys):
    readme = (pytestconfig.rootpath / "README.md").read_text(encoding="utf-8")
    (example,) = re.findall(r"(?s)```python\n(.*?)```", readme)
    exec(example, {})
    printed = capsys.readouterr().out
    assert "converged after" in printed and "upper" in printed

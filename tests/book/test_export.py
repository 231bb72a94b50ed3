import nbformat
import pytest
from nbclient import NotebookClient

from wdebook import export

LESSON = r"""# Lesson

See {cite:t}`aya2017` and [the next page](other.md#part).

```{code-cell} ipython3
:tags: [hide-input]

import numpy as np
from wdebook.datasets import old_faithful
from wdebook.widgets import explore
from wdebook.figures import panels

x = np.float64(len(old_faithful()))
explore(lambda a: panels(), a=[1, 2], caption="Axes.", alt="Axes.")
```

There are {eval}`int(x)` rows, or {eval}`f"{x / 1000:.0%} ± 1%"` of a thousand.

:::{prf:theorem} 4.1
:nonumber:

It holds that

```{math}
:label: bound
a < b
```
:::

```{code-cell} ipython3
x = x / 2
```

```{exercise} Halving
:label: halving

What is half?
```

```{solution-start} halving
:class: dropdown
```

```{code-cell} ipython3
secret = int(x)
```

The answer is {eval}`secret`.

```{solution-end}
```

The end, after {eval}`"it's" + " over"`.
"""


@pytest.fixture(scope="module")
def book(small_book, tmp_path_factory):
    return small_book(tmp_path_factory.mktemp("export"), lesson=LESSON)


@pytest.fixture
def run(book, tmp_path, monkeypatch):
    monkeypatch.chdir(book)

    def exported(*options):
        export.main(["--to", str(tmp_path), *options])
        return nbformat.read(tmp_path / "lesson.ipynb", 4)

    return exported


def text(notebook):
    return "\n".join(cell.source for cell in notebook.cells)


def test_the_notebook_is_clean_and_its_prose_is_computed(run):
    notebook = run()
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.metadata for cell in notebook.cells)
    for expected in (
        "There are 272 rows, or 27% ± 1% of a thousand.",
        "The answer is 136.",
        "after it's over.",
        "et al. (2017) and [the next page](other.ipynb)",
        "> **Theorem 4.1**",
        "> $$\n> a < b\n> $$",
        "### Exercise: Halving",
        "## References",
    ):
        assert expected in text(notebook)
    assert ":label:" not in text(notebook)


def test_solutions_can_be_left_out(run):
    handout = text(run("--no-solutions"))
    assert "secret" not in handout and "136" not in handout
    assert "What is half?\n# Your answer\nThe end" in handout


def test_the_notebook_runs_in_another_folder_with_live_widgets(run, tmp_path):
    done = NotebookClient(run()).execute(cwd=tmp_path)
    kinds = [kind for cell in done.cells for out in cell.get("outputs", []) for kind in out.data]
    assert "application/vnd.jupyter.widget-view+json" in kinds


def test_a_changed_notebook_is_overwritten_only_by_force(run, tmp_path):
    assert run() == run()
    (tmp_path / "lesson.ipynb").write_text("my work")
    with pytest.raises(SystemExit):
        run()
    assert (tmp_path / "lesson.ipynb").read_text() == "my work"
    assert run("--force").cells


def test_an_unknown_page_is_named(run, capsys):
    with pytest.raises(SystemExit):
        run("lessons")
    assert "no page is named 'lessons'" in capsys.readouterr().err

import numpy as np
import pandas as pd
import pytest

from analysis.beat_the_paper import gains, main


def test_gains_are_paired_by_drop():
    runs = pd.DataFrame({"name": list("aabb"), "drop": [0, 1, 1, 0], "rate": [1.0, 10, 20, 2]})
    row = gains(runs, "name", "a", "rate", []).iloc[0]
    np.testing.assert_allclose([row.ratio, row.low, row.high], 2)


@pytest.mark.slow
def test_quick_mode_draws_the_figure_and_prints_the_tables(tmp_path, capsys):
    main(["--quick", "--out", str(tmp_path)])
    assert (tmp_path / "beat_the_paper-quick.pdf").read_bytes().startswith(b"%PDF")
    assert "rzf-greedy wmmse" in capsys.readouterr().out

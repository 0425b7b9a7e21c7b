import json


def test_demo_finds_its_broken_finger_and_says_that_it_is_simulated(run_lrrs, tmp_path):
    run = run_lrrs("demo", "--out", tmp_path)
    assert run.exit_code == 0
    assert run.stdout.startswith("Simulated cell: ")
    assert str(tmp_path / "report.html") in run.stdout
    answer = [line.split(":")[0] for line in run.stdout.splitlines()[1:4]]
    assert answer == ["Mean Rs", "Cell", "Measurement"]
    assert ("1 broken finger" in run.stdout, "FAILED" in run.stdout) == (True, False)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert [defect["kind"] for defect in summary["defects"]] == ["broken-finger"]

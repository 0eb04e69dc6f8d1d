//! Stored runs: nothing is solved twice, nothing is lost, and nothing wrong is ever reused.

use std::fs;
use std::path::PathBuf;
use std::process::Stdio;
use std::time::Instant;

use crate::support::*;

const RUN: &str = "run problem.toml --no-plots";

fn with_warm_start() -> String {
    experiment("van-der-pol") + "[solvers.nested]\nmethod = \"sqp\"\nwarm_start = \"coarser\"\n"
}

fn records(folder: &Folder) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder.path("results/problem/.runs")).into_iter().flatten();
    entries
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|it| it == "run"))
        .collect()
}

#[test]
fn only_what_is_missing_is_solved() {
    let text = with_warm_start() + "[studies]\nstopping_test = true\n";
    let folder = Folder::with(&text);
    assert!(!folder.meshwise(RUN).exits(0).stdout.contains("Reused"));
    let first = folder.result("problem");
    folder.meshwise(RUN).exits(0).says("Reused 10 of 10 runs");
    assert_eq!(folder.result("problem"), first);
    assert!(!folder.meshwise(&format!("{RUN} --force")).exits(0).stdout.contains("Reused"));

    // Each edit, and the runs that it leaves as they are.
    let edits = [
        (", rate = \"quadratic\" }", " }  # a comment", "10 of 10"),
        ("solvers.nested", "solvers.renamed", "10 of 10"),
        ("800]", "800, 1600]", "10 of 12"),
        ("[50, 100,", "[50, 75, 100,", "6 of 12"),
        ("\"coarser\"", "\"coarser\"\ntolerance = 1e-6", "5 of 10"),
    ];
    for (from, to, reused) in edits {
        let edited = edit(&text, from, to);
        folder.write("problem.toml", &edited);
        folder.meshwise(RUN).exits(0).says(&format!("Reused {reused} runs"));
        assert_eq!(
            without_seconds(folder.result("problem")),
            without_seconds(run(&edited, "", 0)),
            "after {to}"
        );
    }
}

#[test]
fn any_change_to_the_problem_or_its_mesh_is_solved_anew() {
    let text = edit(&experiment("van-der-pol"), "+ u^2", "+ a*u^2") + "[problem.define]\na = 1\n";
    let folder = Folder::with(&text);
    folder.meshwise(&format!("{RUN} --sizes 20")).exits(0);
    for (from, to) in [
        ("a = 1", "a = 2"),
        ("rk4", "heun"),
        ("-0.3", "-0.31"),
        ("[meshes]", "[meshes]\ngrading = 2"),
        ("a = 1", "a = 1\n[sweep]\na = [3]"),
    ] {
        folder.write("problem.toml", edit(&text, from, to));
        assert!(!folder.meshwise(&format!("{RUN} --sizes 20")).exits(0).stdout.contains("Reused"), "{to}");
    }
}

#[test]
fn plots_of_stored_runs_are_those_of_fresh_ones() {
    let [fresh, stored] = [(); 2].map(|()| Folder::with(&experiment("linear-quadratic")));
    fresh.meshwise("run problem.toml --sizes 10").exits(0);
    stored.meshwise(&format!("{RUN} --sizes 5,10,20")).exits(0);
    stored.meshwise("run problem.toml --sizes 10").exits(0).says("Reused 1 of 1");
    for plot in ["results/problem/sqp_iterates.png", "results/problem/sqp_solution.png"] {
        assert!(fs::read(fresh.path(plot)).unwrap() == fs::read(stored.path(plot)).unwrap());
    }
}

#[test]
fn a_damaged_record_is_named_and_solved_again() {
    let folder = Folder::with(&with_warm_start());
    folder.meshwise(RUN).exits(0);
    let (right, records) = (without_seconds(folder.result("problem")), records(&folder));
    let mut flipped = fs::read(&records[0]).unwrap();
    let middle = flipped.len() / 2;
    flipped[middle] ^= 1;
    let damages =
        [flipped, Vec::new(), fs::read(&records[2]).unwrap()[..100].to_vec(), fs::read(&records[9]).unwrap()];
    records.iter().zip(damages).for_each(|(path, bytes)| fs::write(path, bytes).unwrap());

    folder.meshwise(RUN).exits(0).says("Reused 6 of 10").complains("is damaged");
    assert_eq!(without_seconds(folder.result("problem")), right);
    folder.meshwise(RUN).exits(0).says("Reused 10 of 10");
}

#[test]
fn a_kill_at_any_moment_loses_no_finished_run_and_spoils_nothing() {
    let text = edit(&with_warm_start(), "400, 800]", "400]");
    let clock = Instant::now();
    let right = without_seconds(run(&text, "", 0));
    let whole = clock.elapsed();

    let mut random = fastrand::Rng::with_seed(8);
    for _ in 0..20 {
        let folder = Folder::with(&text);
        for _ in 0..3 {
            let before = records(&folder);
            let mut child = folder.command(RUN).stdout(Stdio::null()).spawn().unwrap();
            std::thread::sleep(whole.mul_f64(random.f64()));
            child.kill().unwrap();
            child.wait().unwrap();
            assert!(before.iter().all(|record| record.exists()));
            if folder.path("results/problem/result.json").exists() {
                assert_eq!(without_seconds(folder.result("problem")), right);
            }
        }
        let finished = records(&folder).len();
        let resumed = folder.meshwise(RUN).exits(0);
        assert_eq!(resumed.stderr, "");
        assert!(finished == 0 || resumed.stdout.contains(&format!("Reused {finished} of 8")));
        assert_eq!(without_seconds(folder.result("problem")), right);
    }
}

#[test]
fn two_processes_on_one_folder_leave_the_whole_result_of_one() {
    let variants = ["van-der-pol", "rayleigh"].map(experiment);
    let folder = Folder::new();
    for round in 0..4 {
        let children = [0, 1].map(|index| {
            folder.write(&format!("{index}/problem.toml"), &variants[index]);
            let arguments = format!("run {index}/problem.toml --no-plots --sizes {}", 50 + round);
            folder.command(&arguments).stdout(Stdio::null()).spawn().unwrap()
        });
        assert!(children.into_iter().all(|mut child| child.wait().unwrap().success()));
        let result = folder.result("problem");
        let objective = column(runs(&result, "sqp"), "objective")[0];
        let read = |name: &str| fs::read_to_string(folder.path(&format!("results/problem/{name}"))).unwrap();
        assert!(read("summary.md").contains(result["title"].as_str().unwrap()));
        assert!(read("sqp_iterations.csv").contains(&objective.to_string()));
    }
}

#[test]
fn a_store_that_cannot_be_written_costs_no_result() {
    let folder = Folder::with(&experiment("linear-quadratic"));
    folder.write("results/problem/.runs", "in the way");
    folder.meshwise(RUN).exits(0).complains("cannot store a finished run");
    assert_reference_objectives(&folder.result("problem"), "linear-quadratic", 1e-8);
}

#[test]
fn files_of_the_user_and_results_of_a_newer_format_are_left_alone() {
    let folder = Folder::with(&experiment("linear-quadratic"));
    let own =
        ["results/problem/notes.csv", "results/problem/sqp_mine.png", "results/problem/.runs/notes.txt"];
    own.iter().for_each(|name| folder.write(name, "mine"));
    for options in ["", "--force --sizes 10"] {
        folder.meshwise(&format!("{RUN} {options}")).exits(0);
    }
    assert!(own.iter().all(|name| folder.path(name).exists()));

    folder.write("results/problem/result.json", "{\"format\": 2}");
    folder.meshwise(&format!("{RUN} --force")).exits(2).complains("result.json has format 2");
    assert_eq!(folder.result("problem")["format"], 2);
}

#[test]
fn a_run_that_cannot_fit_is_refused_with_the_estimate() {
    let folder = Folder::with(&experiment("semilinear-control"));
    folder
        .meshwise(&format!("{RUN} --sizes 16,4000 --memory 2GB"))
        .exits(2)
        .complains("GB of memory, and 2.0 GB is available");
    folder.meshwise(&format!("{RUN} --sizes 100000")).exits(2).complains("TB of memory");
    assert!(!folder.path("results").exists());
}

#[test]
fn every_method_obeys_a_timeout_and_such_a_run_is_tried_again() {
    for name in ["rayleigh", "semilinear-control", "torsion", "rational-minimax"] {
        let folder = Folder::with(&experiment(name).replace("\nmethod =", "\ntimeout = 1e-9\nmethod ="));
        for _ in 0..2 {
            assert!(!folder.meshwise(&format!("{RUN} --sizes 20")).exits(1).stdout.contains("Reused"));
            let result = folder.result("problem");
            assert!(
                result["solvers"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .all(|solver| solver["runs"][0]["status"] == "timeout")
            );
        }
    }
}

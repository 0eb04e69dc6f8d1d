//! `meshwise judge`, on other people's logs and on Meshwise's own tables.

use crate::support::*;

#[test]
fn a_log_from_a_german_spreadsheet_gives_tables_plots_and_verdicts() {
    let mut text = "Newton für Bratu\r\n\r\nMethod;h;k;Residuum\r\n".to_owned();
    for (size, k) in [8, 16, 32].into_iter().flat_map(|size| (0..6).map(move |k| (size, k))) {
        text += &format!("Newton;1/{size};{k};{:E}\r\n", 0.5_f64.powi(1 << k)).replace('.', ",");
    }
    let folder = Folder::new();
    folder.write(
        "log.csv",
        [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    assert!(folder.meshwise("judge log.csv").exits(0).stdout.contains("mesh independent, rate quadratic"));
    let result = folder.result("log");
    assert_eq!(column(runs(&result, "Newton"), "size"), [8.0, 16.0, 32.0]);
    assert_eq!(column(runs(&result, "Newton"), "iterations"), [5.0; 3]);
    for file in ["index.html", "log/iterations.png", "log/newton_residuals.png", "log/newton_ratios.csv"] {
        assert!(folder.path("results").join(file).exists(), "{file}");
    }
}

#[test]
fn any_verdict_exits_with_0_and_bad_input_with_2() {
    let folder = Folder::new();
    folder.write("log.txt", "N iters\n16 20\n32 41\n64 >80\n");
    assert!(
        folder.meshwise("judge log.txt --no-plots --out there").exits(0).stdout.contains("mesh dependent")
    );
    assert!(
        folder.path("there/log/result.json").exists() && !folder.path("there/log/iterations.png").exists()
    );
    folder.meshwise("judge log.txt --out log.txt").exits(2).complains("cannot create");
    folder.write("bad.csv", "size,iterations\n16,5\n32,five\n");
    folder.meshwise("judge bad.csv").exits(2).complains("bad.csv:3:1: `iterations` must be a number");
    folder.meshwise("judge missing.csv").exits(2).complains("cannot read missing.csv");
    assert!(!folder.path("results").exists());
}

#[test]
fn the_tables_of_a_run_are_judged_as_the_run_was() {
    for name in ["rayleigh", "linear-quadratic", "inner-product", "maratos"] {
        let folder = Folder::with(&experiment(name));
        folder.meshwise("run problem.toml --no-plots").exits(0);
        for solver in folder.result("problem")["solvers"].as_array().unwrap() {
            for (table, aspects) in
                [("history", ["mesh", "rate"]), ("iterations", ["mesh", "inner_iterations"])]
            {
                let stem = format!("{}_{table}", solver["name"].as_str().unwrap());
                folder.meshwise(&format!("judge results/problem/{stem}.csv --no-plots")).exits(0);
                let judged = &folder.result(&stem)["solvers"][0];
                for aspect in aspects {
                    assert_eq!(
                        judged["verdict"][aspect], solver["verdict"][aspect],
                        "{name}, {stem}, {aspect}"
                    );
                }
            }
        }
    }
}

//! JSON files and serde. The Python tests compare this reader and writer with Python's files.

#![cfg(feature = "serde")]

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use ndsys::files::{Stored, from_json, load, save, to_json};
use ndsys::filter::Filter;
use ndsys::prelude::*;
use ndsys::{Array, BigInt, ErrorKind, Matrix, Number};

const LAG: &str = r#"{
  "format": 2,
  "model": "roesser",
  "orders": [1],
  "variables": ["s1"],
  "domains": ["continuous"],
  "dt": [null],
  "A": [[-1]],
  "B": [[1e-07]],
  "C": [["1/3"]],
  "D": [["0.1"]]
}
"#;

fn scalar(text: &str) -> Matrix {
    Matrix::from_element(1, 1, text.parse().unwrap())
}

fn lag() -> Roesser {
    let model = Roesser::new(&[1], [[-1.0]], [[1e-7]], scalar("1/3"), scalar("0.1")).unwrap();
    model.with_variables(Variables::new(1).unwrap().with_domain(Domain::Continuous)).unwrap()
}

fn composed() -> Filter {
    let causal = Filter::from_sos(&[[0.1, 0.2, 0.0, 1.0, -0.5, 0.25]]).unwrap();
    Filter::sum(&[causal.reversed(&[0]).unwrap(), causal]).unwrap()
}

fn folder(name: &str) -> PathBuf {
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(name);
    drop(fs::remove_dir_all(&folder));
    fs::create_dir_all(&folder).unwrap();
    folder
}

#[test]
fn a_model_and_its_text_give_each_other() {
    assert_eq!(to_json(&lag().into()).unwrap(), LAG);
    assert_eq!(from_json(LAG).unwrap(), lag().into());
}

#[test]
fn every_double_comes_back_with_the_same_bits() {
    let mut random = fastrand::Rng::with_seed(1);
    let edges = [5e-324, f64::MIN_POSITIVE, f64::MAX, 9007199254740992.0, 9007199254740994.0, 1e22, 1e23, 1e-5];
    let drawn = std::iter::repeat_with(|| f64::from_bits(random.u64(..))).filter(|x| x.is_finite());
    let doubles: Vec<f64> = edges.into_iter().chain(drawn.take(20_000)).collect();
    let den = Array::new([doubles.len()], doubles.iter().map(|&x| x.try_into().unwrap()).collect()).unwrap();
    let tf = TransferFunction::new(den.clone(), den).unwrap();
    for text in [to_json(&tf.clone().into()).unwrap(), serde_json::to_string(&tf).unwrap()] {
        let Stored::System(System::TransferFunction(again)) = from_json(&text).unwrap() else { panic!() };
        assert!(again.den().unwrap().data() == doubles);
    }
}

#[test]
fn an_integer_of_any_length_is_exact() {
    let long = BigInt::from(10).pow(400) + 1u8;
    let text = format!(r#"{{"note": "\" {long}", "A": -{long}, "B": 9007199254740993, "C": {long}.0e-400}}"#);
    let (a, b) = (Matrix::from_element(1, 1, Number::from(-long)), scalar("9007199254740993"));
    assert_eq!(from_json(&text).unwrap(), Roesser::new(&[1], a, b, [[1.0]], [[0.0]]).unwrap().into());
}

#[test]
fn systems_and_filters_can_be_parts_of_other_values() {
    let parts = (vec![lag()], BTreeMap::from([("smooth".to_string(), composed())]), System::from(lag().tf().unwrap()));
    let value = serde_json::to_value(&parts).unwrap();
    assert_eq!(value[0][0], serde_json::from_str::<serde_json::Value>(LAG).unwrap());
    assert_eq!(parts, serde_json::from_value(value).unwrap());
    let wrong_kind = serde_json::from_str::<SecondOrder>(LAG).unwrap_err().to_string();
    assert!(wrong_kind.contains("expected a SecondOrder, got the kind \"roesser\""), "{wrong_kind}");
    assert!(serde_json::from_str::<Filter>(r#"{"b": 1, "a": [0, 1]}"#).unwrap_err().to_string().contains("lag zero"));
}

#[test]
fn a_format_that_is_not_for_people_holds_one_string() {
    use serde_test::{Configure, Token, assert_tokens};

    assert_tokens(&lag().compact(), &[Token::Str(LAG)]);
}

#[test]
fn a_refusal_keeps_its_kind_and_names_its_cause() {
    let many_keys: String = (0..5000).map(|k| format!("\"_{k}\": 0, ")).collect();
    let long_numbers = vec!["\"1e99999\""; 100_000].join(",");
    let cases = [
        (LAG.replace("\"D\"", "\"DD\""), ErrorKind::Input, "\"DD\" is unknown"),
        (LAG.replace("\"1/3\"", "1/3"), ErrorKind::Input, "line 10 column 11. A fraction needs quotes"),
        (format!("// mine\n{LAG}"), ErrorKind::Input, "no comments"),
        (LAG.replace("-1", "NaN"), ErrorKind::Input, "must be finite"),
        (LAG.replace("1/3", "1/0"), ErrorKind::Input, "C[0, 0]: \"1/0\" divides by zero"),
        (LAG.replace("[[-1]]", "[[-1], 2]"), ErrorKind::Input, "A is not rectangular"),
        (LAG.replace(": 2", ": 3"), ErrorKind::Input, "newer ndsys"),
        ("[".repeat(100_000), ErrorKind::Input, "nested too deeply"),
        (LAG.replace("[1]", "[1e18, 1e19]"), ErrorKind::Limit, "orders"),
        (LAG.replace("[[-1]]", r#"{"shape": [0, 4000000000]}"#), ErrorKind::Limit, "A has the shape"),
        (LAG.replacen('{', &format!("{{{many_keys}"), 1), ErrorKind::Limit, "keys"),
        (format!(r#"{{"b": 1, "a": [{long_numbers}]}}"#), ErrorKind::Limit, "digits in all"),
        (r#"{"b": "1e400", "a": 1}"#.into(), ErrorKind::Range, "b[0] overflows"),
        (r#"{"num": [[1]], "den": [[0]]}"#.into(), ErrorKind::Singular, "identically zero"),
        (r#"{"taps": [[0, 1, 0, 1], [0, 1, -1, 1]]}"#.into(), ErrorKind::NotCausal, "comes later"),
    ];
    for (text, kind, cause) in cases {
        let error = from_json(&text).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(cause), "{cause}: {error:?}");
    }
}

#[test]
fn a_file_may_be_utf_8_or_utf_16() {
    let (path, text) = (folder("encodings").join("m.json"), format!("\u{feff}{}", LAG.replace("s1", "λ")));
    let utf16 = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    for bytes in [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
        fs::write(&path, bytes).unwrap();
        assert_eq!(load(&path).unwrap().into_system().unwrap().variables().names(), ["λ"]);
    }
    fs::write(&path, b"PK\x03\x04\0\0\x08").unwrap();
    assert!(load(&path).unwrap_err().to_string().contains("m.json: this is not JSON"));
    fs::File::create(&path).unwrap().set_len(ndsys::limits::MAX_FILE_BYTES + 1).unwrap();
    assert_eq!(load(&path).unwrap_err().kind(), ErrorKind::Limit);
    fs::remove_file(&path).unwrap();
    assert_eq!(load(&path).unwrap_err().kind(), ErrorKind::Io);
}

#[test]
fn a_failed_save_leaves_the_old_file_and_nothing_else() {
    let folder = folder("failures");
    let (path, old) = (folder.join("m.json"), Stored::from(composed()));
    save(&old, &path).unwrap();
    let too_long = Matrix::from_element(1, 1, Number::from(BigInt::from(3) << 400_000));
    let too_long = Roesser::new(&[1], too_long, [[1.0]], [[1.0]], [[0.0]]).unwrap();
    assert_eq!(save(&too_long.into(), &path).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(save(&old, folder.join("m.mat")).unwrap_err().kind(), ErrorKind::Input);
    // A name that ends in a slash fails only when the finished file is renamed.
    for name in ["nowhere/m.json", "new.json/", "."] {
        assert_eq!(save(&old, folder.join(name)).unwrap_err().kind(), ErrorKind::Io, "{name}");
    }
    assert_eq!((load(&path).unwrap(), fs::read_dir(&folder).unwrap().count()), (old, 1));
}

#[cfg(unix)]
#[test]
fn saving_follows_a_link_and_keeps_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let [real, link] = ["real.json", "link.json"].map({
        let folder = folder("links");
        move |name| folder.join(name)
    });
    symlink("real.json", &link).unwrap();
    save(&composed().into(), &link).unwrap();
    fs::set_permissions(&real, fs::Permissions::from_mode(0o600)).unwrap();
    save(&lag().into(), &link).unwrap();
    assert!(link.is_symlink() && real.metadata().unwrap().permissions().mode() & 0o777 == 0o600);
    assert_eq!(fs::read_to_string(real).unwrap(), LAG);
}

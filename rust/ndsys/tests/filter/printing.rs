//! What filters and their plans print.

use ndsys::filter::{Filter, Options, SampleType, View, gaussian};
use ndsys::model::Roesser;
use ndsys::simulate::Simulator;
use ndsys::{Array, Control};

#[test]
fn large_objects_print_briefly() {
    let (b, options) = (Array::filled([20, 20], 0.5).unwrap(), Options::new().threads(1));
    let filter = Filter::new(&b, &Array::new([1, 2], vec![1.0, -0.5]).unwrap()).unwrap();
    let frame = vec![0u8; 1080 * 1920];
    let view = View::new(&frame, &[1080, 1920]).unwrap();
    let plan = filter.plan(view.layout(), SampleType::U8, &options.clone().zero_phase(true)).unwrap();
    let blur = gaussian(&[2.0, 2.0], view.layout(), SampleType::F32, &options).unwrap();
    let stream = filter.stream(&[1920], SampleType::U8, &options).unwrap();
    let model = Roesser::new(&[20, 20], [[0.01; 40]; 40], [[1.0]; 40], [[1.0; 40]], [[0.0]]).unwrap();
    let simulator = Simulator::new(&model.into(), Control::new()).unwrap();

    assert_eq!(filter.to_string(), "2-D quarter-plane filter, 400 + 2 taps");
    assert_eq!(view.to_string(), "u8 array of shape [1080, 1920]");
    assert!(
        blur.to_string()
            .starts_with("filter plan from u8 array of shape [1080, 1920] to f32: f32 arithmetic, 1 thread,")
    );
    assert!(stream.to_string().starts_with("stream of u8 slices of shape [1920], at slice 0: "));
    assert_eq!(simulator.to_string(), "simulator of a 1×1 system in 2-D, with orders [20, 20]");
    assert_eq!(format!("{b:?}"), "Array { shape: [20, 20], data: [0.5, 0.5, 0.5, .., 0.5, 0.5, 0.5] }");
    for object in [&filter as &dyn std::fmt::Debug, &view, &plan, &blur, &stream, &simulator] {
        assert!(format!("{object:?}").len() < 300, "{object:?}");
    }
}

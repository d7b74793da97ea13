//! Blurs the background of a picture in place, around a rectangle that stays sharp.
//!
//! The crate turns on none of `image`'s file formats, so name those that you need:
//!
//! ```text
//! cargo run --release --example blur_image --features image,image/png -- photo.png blurred.png
//! ```

use std::error::Error;

use ndsys::filter::{Edge, Gaussian, Options, ViewMut};
use ndsys::image::{self, RgbImage, imageops};

fn main() -> Result<(), Box<dyn Error>> {
    let [_, source, target] = &std::env::args_os().collect::<Vec<_>>()[..] else {
        return Err("usage: blur_image SOURCE TARGET".into());
    };
    let mut picture = image::open(source)?.into_rgb8();
    blur_background(&mut picture, 6.0)?;
    Ok(picture.save(target)?)
}

fn blur_background(picture: &mut RgbImage, sigma: f64) -> ndsys::Result<()> {
    let (x, y) = (picture.width() / 4, picture.height() / 4);
    let subject = imageops::crop_imm(picture, x, y, 2 * x, 2 * y).to_image();

    // The axes are rows, columns and channels. The blur runs along the first two.
    let view = ViewMut::try_from(&mut *picture)?;
    let blur = Gaussian::new(&[sigma, sigma])?.edges(&[Edge::Reflect; 2])?;
    blur.plan(view.layout(), view.layout().sample(), &Options::new().axes(&[0, 1]))?.run_in_place(view)?;

    imageops::replace(picture, &subject, x.into(), y.into());
    Ok(())
}

#[test]
fn fine_detail_stays_only_in_the_subject() {
    let squares = RgbImage::from_fn(64, 48, |x, y| image::Rgb([[200, 0, 30], [0, 100, 30]][(x + y) as usize % 2]));
    let mut picture = squares.clone();
    blur_background(&mut picture, 6.0).unwrap();
    for (x, y, pixel) in picture.enumerate_pixels() {
        let is_subject = (16..48).contains(&x) && (12..36).contains(&y);
        assert_eq!(pixel.0, if is_subject { squares[(x, y)].0 } else { [100, 50, 30] }, "{x} {y}");
    }
}

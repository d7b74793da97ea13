//! Views of slices, arrays and images reach the samples that their owners mean, and no others.

use ndsys::filter::{Filter, Layout, Options, SampleType, View, ViewMut};

/// The sums over all earlier rows and columns, which tell the order of both axes.
fn running_sums(layout: &Layout, output: SampleType) -> ndsys::filter::Plan {
    let along = Filter::from_sos(&[[1.0, 0.0, 0.0, 1.0, -1.0, 0.0]]).unwrap();
    let filter = Filter::separable(&[along.clone(), along]).unwrap();
    filter.plan(layout, output, &Options::new().axes(&[0, 1])).unwrap()
}

fn sum_in_place(view: ViewMut<'_>) {
    running_sums(view.layout(), view.layout().sample()).run_in_place(view).unwrap();
}

fn sums_of(view: View<'_>) -> Vec<f64> {
    let shape = view.layout().shape().to_vec();
    let mut sums = vec![0.0; shape.iter().product()];
    running_sums(view.layout(), SampleType::F64).run(view, ViewMut::new(&mut sums, &shape).unwrap()).unwrap();
    sums
}

#[test]
fn strides_in_bytes_and_in_elements_name_the_same_samples() {
    let x = [1u16, 2, 99, 3, 4, 99];
    let want = [3.0, 7.0, 4.0, 10.0];
    assert_eq!(sums_of(View::with_element_strides(&x, 3, &[2, 2], &[-3, 1]).unwrap()), want);
    assert_eq!(sums_of(View::with_byte_strides(&x, 6, &[2, 2], &[-6, 2]).unwrap()), want);
    let mut y = x;
    sum_in_place(ViewMut::with_element_strides(&mut y, 3, &[2, 2], &[-3, 1]).unwrap());
    assert_eq!(y, [4, 10, 99, 3, 7, 99]);
    y = x;
    sum_in_place(ViewMut::with_byte_strides(&mut y, 6, &[2, 2], &[-6, 2]).unwrap());
    assert_eq!(y, [4, 10, 99, 3, 7, 99]);
}

#[test]
fn bytes_hold_wider_samples_at_any_offset_up_to_the_last_byte() {
    let packed = |values: [u16; 4]| [vec![0xff], values.into_iter().flat_map(u16::to_ne_bytes).collect()].concat();
    let (mut bytes, layout) = (packed([300, 2, 3, 4]), Layout::contiguous(SampleType::U16, &[2, 2]).unwrap());
    sum_in_place(ViewMut::with_layout(&mut bytes, 1, layout).unwrap());
    assert_eq!(bytes, packed([300, 302, 303, 309]));
    for offset in [2, usize::MAX] {
        assert!(View::with_layout(&bytes, offset, layout).is_err());
        assert!(ViewMut::with_layout(&mut bytes, offset, layout).is_err());
    }
    assert!(View::with_byte_strides(&[0u16; 4], 1, &[2], &[-2]).is_err());
    assert!(ViewMut::with_byte_strides(&mut [0u16; 4], 0, &[2], &[1]).is_err());
}

#[cfg(feature = "ndarray")]
mod arrays {
    use ndsys::ndarray::{Array2, Array3, ArrayD, Axis, array, s};

    use super::*;

    #[test]
    fn any_slice_is_filtered_in_its_own_order_and_the_rest_is_kept() {
        let original = Array3::from_shape_fn((9, 40, 3), |(i, j, k)| (i * i + 3 * j + 7 * k) as f32);
        let slices = [s![.., .., ..], s![..;-1, 1..;3, ..], s![2..7;-2, ..;-1, 1..], s![..0, ..;-1, ..]];
        for (slice, order) in slices.iter().flat_map(|slice| [[0, 1, 2], [1, 0, 2], [2, 1, 0]].map(|o| (slice, o))) {
            let (mut got, mut want) = (original.clone(), original.clone());
            let mut part = want.slice_mut(slice).permuted_axes(order);
            for axis in [Axis(0), Axis(1)] {
                part.accumulate_axis_inplace(axis, |&before, sum| *sum += before);
            }
            let read = sums_of(original.slice(slice).permuted_axes(order).try_into().unwrap());
            assert!(read.into_iter().eq(part.iter().map(|&sum| f64::from(sum))), "{slice:?} {order:?}");
            sum_in_place(got.slice_mut(slice).permuted_axes(order).try_into().unwrap());
            assert_eq!(got, want, "{slice:?} {order:?}");
        }
    }

    #[test]
    fn shared_and_broadcast_storage_is_read_but_not_written() {
        let shared = Array2::<i32>::ones((2, 2)).into_shared();
        let mut own = shared.clone();
        sum_in_place((&mut own).try_into().unwrap());
        sum_in_place((&mut *own).try_into().unwrap());
        assert_eq!(own, array![[1, 3], [3, 9]]);
        assert_eq!(sums_of((&shared).try_into().unwrap()), [1.0, 2.0, 2.0, 4.0]);
        assert_eq!(sums_of((&*shared).try_into().unwrap()), [1.0, 2.0, 2.0, 4.0]);
        assert_eq!(sums_of(array![1u8, 2].broadcast((2, 2)).unwrap().try_into().unwrap()), [1.0, 3.0, 2.0, 6.0]);
        assert!(View::try_from(&ArrayD::<u8>::zeros(vec![1; 33])).is_err());
    }
}

#[cfg(feature = "image")]
mod images {
    use ndsys::image::{DynamicImage, GenericImage, GenericImageView, GrayImage, ImageBuffer, Rgb, SubImage};

    use super::*;

    #[test]
    fn a_part_of_an_image_is_filtered_and_the_rest_is_kept() {
        let mut image = ImageBuffer::from_pixel(7, 5, Rgb([1u16, 2, 3]));
        assert_eq!(sums_of((&image.view(6, 3, 1, 2)).try_into().unwrap()), [1.0, 2.0, 3.0, 2.0, 4.0, 6.0]);
        sum_in_place((&mut image.sub_image(2, 1, 4, 3)).try_into().unwrap());
        for (x, y, pixel) in image.enumerate_pixels() {
            let count = if (2..6).contains(&x) && (1..4).contains(&y) { (x - 1) * y } else { 1 };
            assert_eq!(pixel.0, [1, 2, 3].map(|value| value * count as u16), "{x} {y}");
        }
        for (x, y, width, height) in [(5, 0, 3, 1), (0, 5, 1, 1), (u32::MAX, 0, 2, 1)] {
            assert!(ViewMut::try_from(&mut SubImage::new(&mut image, x, y, width, height)).is_err());
        }
    }

    #[test]
    fn a_buffer_may_be_empty_or_longer_than_its_image() {
        let mut image = GrayImage::from_raw(3, 2, vec![1; 7]).unwrap();
        sum_in_place((&mut image).try_into().unwrap());
        assert_eq!(image.into_raw(), [1, 2, 3, 2, 4, 6, 1]);
        sum_in_place((&mut GrayImage::new(0, 4)).try_into().unwrap());
    }

    #[test]
    fn a_dynamic_image_has_the_type_and_channels_of_its_buffer() {
        let cases = [
            (DynamicImage::new_luma8(4, 2), SampleType::U8, &[2, 4][..]),
            (DynamicImage::new_luma_a16(4, 2), SampleType::U16, &[2, 4, 2]),
            (DynamicImage::new_rgba32f(4, 2), SampleType::F32, &[2, 4, 4]),
        ];
        for (mut image, sample, shape) in cases {
            let want = Layout::contiguous(sample, shape).unwrap();
            assert_eq!(View::try_from(&image).unwrap().layout(), &want);
            assert_eq!(ViewMut::try_from(&mut image).unwrap().layout(), &want);
        }
    }
}

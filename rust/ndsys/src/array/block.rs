//! Rectangular parts of dense arrays of doubles.

use super::dense::{Array, try_zeros};
use super::index::for_each_index;
use super::layout::Layout;
use super::sample::SampleType;
use super::view::{View, ViewMut};
use crate::Result;

/// The indices from `start` up to `start + shape`.
#[derive(Clone)]
pub(crate) struct Block {
    pub start: Vec<usize>,
    pub shape: Vec<usize>,
}

impl Block {
    /// All of an array of this shape.
    pub fn whole(shape: &[usize]) -> Self {
        Self { start: vec![0; shape.len()], shape: shape.to_vec() }
    }

    /// The same block, but with `len` indices from `start` along `axis`.
    pub fn along(mut self, axis: usize, start: usize, len: usize) -> Self {
        (self.start[axis], self.shape[axis]) = (start, len);
        self
    }

    /// The offset of the first entry in a row-major array of `shape`, and that array's strides.
    fn locate(&self, shape: &[usize]) -> (usize, Vec<isize>) {
        let strides: Vec<_> = (0..shape.len()).map(|k| shape[k + 1..].iter().product::<usize>() as isize).collect();
        (offset(&self.start, &strides), strides)
    }
}

fn offset(index: &[usize], strides: &[isize]) -> usize {
    index.iter().zip(strides).map(|(&i, &stride)| i * stride as usize).sum()
}

impl Array<f64> {
    /// Zeros, with no limit on their number but the memory.
    pub(crate) fn try_zeros(shape: &[usize]) -> Result<Self> {
        Self::new(shape, try_zeros(Layout::contiguous(SampleType::F64, shape)?.count())?)
    }

    /// A block to read.
    pub(crate) fn view(&self, block: &Block) -> Result<View<'_>> {
        let (first, strides) = block.locate(self.shape());
        View::with_element_strides(self.data(), first, &block.shape, &strides)
    }

    /// A block to write.
    pub(crate) fn view_mut(&mut self, block: &Block) -> Result<ViewMut<'_>> {
        let (first, strides) = block.locate(self.shape());
        ViewMut::with_element_strides(self.data_mut(), first, &block.shape, &strides)
    }

    /// A copy of a block.
    pub(crate) fn block(&self, block: &Block) -> Result<Self> {
        let mut copy = Self::try_zeros(&block.shape)?;
        copy.combine(&Block::whole(&block.shape), self, block, <[f64]>::copy_from_slice);
        Ok(copy)
    }

    /// Overwrites a block with all of `source`, which has the block's shape.
    pub(crate) fn set_block(&mut self, block: &Block, source: &Self) {
        self.combine(block, source, &Block::whole(&block.shape), <[f64]>::copy_from_slice);
    }

    /// Calls `update` on each contiguous run of block `to` of this array, with the same run of block `from` of `source`.
    pub(crate) fn combine(&mut self, to: &Block, source: &Self, from: &Block, update: impl Fn(&mut [f64], &[f64])) {
        assert_eq!(to.shape, from.shape);
        let shape = &to.shape;
        let is_partial = |k: usize| shape[k] != self.shape()[k] || shape[k] != source.shape()[k];
        let outer = (0..shape.len()).rposition(is_partial).unwrap_or(0);
        let run: usize = shape[outer..].iter().product();
        if run == 0 {
            return;
        }
        let ((to_first, to_strides), (from_first, from_strides)) =
            (to.locate(self.shape()), from.locate(source.shape()));
        for_each_index(&shape[..outer], |index, _| {
            let values = &source.data()[from_first + offset(index, &from_strides)..][..run];
            update(&mut self.data_mut()[to_first + offset(index, &to_strides)..][..run], values);
        });
    }
}

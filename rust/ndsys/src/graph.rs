//! The block triangular form of a square matrix, from the pattern of its entries.

/// The diagonal block of each of `n` states. Two states share a block if each can reach the other, and the blocks are
/// numbered from 0 so that `is_linked(i, j)` holds only if the block of `j` is not after that of `i`.
///
/// Tarjan's algorithm, with a stack of its own in place of recursion.
pub(crate) fn triangular_blocks(n: usize, is_linked: impl Fn(usize, usize) -> bool) -> Vec<usize> {
    const UNKNOWN: usize = usize::MAX;
    let mut blocks = vec![0; n];
    if (1..n).all(|k| is_linked(0, k) && is_linked(k, 0)) {
        return blocks;
    }
    blocks.fill(UNKNOWN);
    // The visited states that have no block yet, and the earliest place among them that each is known to reach.
    let (mut open, mut earliest) = (Vec::new(), vec![UNKNOWN; n]);
    // Each state of the current path, with its place in `open` and the next state to try from it.
    let (mut path, mut count) = (Vec::new(), 0);
    for root in 0..n {
        if blocks[root] == UNKNOWN {
            path.push((root, 0, 0));
        }
        while let Some((state, place, from)) = path.pop() {
            if earliest[state] == UNKNOWN {
                earliest[state] = place;
                open.push(state);
            }
            let mut unvisited = None;
            for next in (from..n).filter(|&next| blocks[next] == UNKNOWN && is_linked(state, next)) {
                if earliest[next] == UNKNOWN {
                    unvisited = Some(next);
                    break;
                }
                earliest[state] = earliest[state].min(earliest[next]);
            }
            if let Some(next) = unvisited {
                path.extend([(state, place, next), (next, open.len(), 0)]);
            } else if earliest[state] == place {
                open.drain(place..).for_each(|member| blocks[member] = count);
                count += 1;
            }
        }
    }
    blocks
}

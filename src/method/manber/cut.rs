//! Manber's local search for a heavy directed cut (Khovansky's thesis, 3.1.5 and 3.1.6).
//!
//! Bytes are vertices, and an edge is a pair, weighted by its worth. With each vertex made either a
//! *first* or a *second*, the edges from a first to a second are pairs that cannot overlap. The best
//! such partition is NP-hard to find, so a trial starts from a random one and switches vertices
//! while that makes the cut heavier. Two sums per vertex decide a switch in constant time.

/// For each byte, whether it may start a pair; otherwise it may end one.
pub(super) type Partition = [bool; 256];

/// A directed graph without loops, whose weights sum to less than 2^31.
pub(super) struct Graph {
    vertices: Vec<u8>,
    /// `outgoing[v * n + u]` and `incoming[u * n + v]` both weigh the edge from `v` to `u`.
    outgoing: Vec<i32>,
    incoming: Vec<i32>,
}

impl Graph {
    pub(super) fn new(edges: impl Iterator<Item = ([u8; 2], u32)> + Clone) -> Graph {
        let mut vertices = Vec::new();
        let mut places = [usize::MAX; 256];
        for byte in edges.clone().flat_map(|(pair, _)| pair) {
            if places[usize::from(byte)] == usize::MAX {
                places[usize::from(byte)] = vertices.len();
                vertices.push(byte);
            }
        }
        let n = vertices.len();
        let (mut outgoing, mut incoming) = (vec![0; n * n], vec![0; n * n]);
        for (pair, weight) in edges {
            let [from, to] = pair.map(|byte| places[usize::from(byte)]);
            outgoing[from * n + to] = weight as i32;
            incoming[to * n + from] = weight as i32;
        }
        Graph { vertices, outgoing, incoming }
    }

    pub(super) fn vertices(&self) -> &[u8] {
        &self.vertices
    }

    /// Switches vertices until no single switch makes the cut heavier.
    pub(super) fn improve(&self, partition: &mut Partition) {
        let n = self.vertices.len();
        // `w1[v]` weighs the edges from firsts to `v`, which count while `v` is a second, and
        // `w2[v]` those from `v` to seconds, which count while it is a first.
        let (mut w1, mut w2) = (vec![0; n], vec![0; n]);
        let outgoing = |v: usize| &self.outgoing[v * n..][..n];
        let incoming = |v: usize| &self.incoming[v * n..][..n];
        for (v, &byte) in self.vertices.iter().enumerate() {
            match partition[usize::from(byte)] {
                true => add(&mut w1, outgoing(v)),
                false => add(&mut w2, incoming(v)),
            }
        }
        // Looking at a vertex costs no more than asking whether to queue it, so after a switch all
        // are simply looked at again, in turn.
        let mut settled = 0;
        for v in (0..n).cycle() {
            if settled == n {
                break;
            }
            settled += 1;
            let is_first = &mut partition[usize::from(self.vertices[v])];
            if *is_first && w1[v] > w2[v] {
                subtract(&mut w1, outgoing(v));
                add(&mut w2, incoming(v));
            } else if !*is_first && w2[v] > w1[v] {
                add(&mut w1, outgoing(v));
                subtract(&mut w2, incoming(v));
            } else {
                continue;
            }
            *is_first = !*is_first;
            settled = 1;
        }
    }
}

fn add(sums: &mut [i32], weights: &[i32]) {
    sums.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += weight);
}

fn subtract(sums: &mut [i32], weights: &[i32]) {
    sums.iter_mut().zip(weights).for_each(|(sum, weight)| *sum -= weight);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_single_switch_beats_an_improved_cut() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..100 {
            let pairs = (0..12).flat_map(|a| (0..12).map(move |b| [a, b])).filter(|[a, b]| a != b);
            let edges: Vec<_> = pairs.map(|pair| (pair, rng.u32(..50))).collect();
            let weigh = |partition: &Partition| -> u32 {
                let is_cut = |pair: [u8; 2]| pair.map(|v| partition[v as usize]) == [true, false];
                edges.iter().filter(|edge| is_cut(edge.0)).map(|edge| edge.1).sum()
            };
            let mut partition = [(); 256].map(|()| rng.bool());
            Graph::new(edges.iter().copied()).improve(&mut partition);
            for vertex in 0..12 {
                let mut switched = partition;
                switched[vertex] ^= true;
                assert!(weigh(&switched) <= weigh(&partition));
            }
        }
    }
}

//! A vehicle that is on the road already.

use super::{Demand, Demands, Node, Problem};

/// The vehicle has served the node `at`, and holds `load`.
#[derive(Clone, Copy)]
pub struct Start {
    pub at: Node,
    pub load: f64,
}

impl Start {
    /// The rest of the day as a problem of its own. Its customer 1 is where the vehicle stands, with
    /// a certain demand for what is gone, and must come first. The `remaining` ones follow in order.
    pub fn onward(self, problem: &Problem, remaining: &[Node]) -> Problem {
        let (nodes, all) = (self.nodes(remaining), &problem.demands);
        let mut each: Vec<Demand> = nodes.iter().map(|&node| all.of(node).clone()).collect();
        let gone = if self.load < all.capacity { all.capacity - self.load } else { 0.0 };
        each[1] = Demand::normal(gone, 0.0);
        Problem::new(
            problem.distances.among(&nodes).into(),
            Demands::new(each, all.capacity, all.deliveries),
        )
    }

    /// What each node of [`Self::onward`] stands for.
    pub fn nodes(self, remaining: &[Node]) -> Vec<Node> {
        [&[0, self.at], remaining].concat()
    }
}

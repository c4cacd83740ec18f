//! Node indices, and the two values that have a special meaning.

/// A node's index. The customers are `1..=n`; depots and start positions take the other indices.
pub type Node = u32;

/// Several tours, or the routes of one plan.
pub type Tours = Vec<Vec<Node>>;

/// The separator between routes that are written as one list.
pub const JOIN: Node = 0;

/// The end node of an open route, which stops at its last customer. Every distance to it is zero.
pub const NOWHERE: Node = Node::MAX;

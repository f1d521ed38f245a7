//! The convex hull of two polyhedra, by the double description method.

use super::meter::add_work;
use super::{Constraint, Int, Linear, Var};

/// A conversion with more rays than this is given up.
const MOST_RAYS: usize = 192;

/// Coordinate 0 is the constant of a constraint, or the denominator of a point.
type Vector = Vec<Int>;

/// The sums of any multiples of the lines and non-negative multiples of the rays.
struct Cone {
    lines: Vec<Vector>,
    rays: Vec<Vector>,
}

/// The inequalities that a ray satisfies strictly, one bit each.
#[derive(Clone, Copy, Default)]
struct Strict([u64; MOST_RAYS / 64]);

impl Strict {
    fn with(mut self, position: usize) -> Strict {
        self.0[position / 64] |= 1 << (position % 64);
        self
    }

    fn union(self, other: Strict) -> Strict {
        Strict(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }

    fn is_within(self, other: Strict) -> bool {
        self.0.iter().zip(other.0).all(|(own, theirs)| own & !theirs == 0)
    }
}

/// The constraints of the least closed polyhedron around both; none if that takes too many rays.
pub fn convex_hull(sides: [&[Constraint]; 2]) -> Option<Vec<Constraint>> {
    let mut vars: Vec<Var> =
        sides.into_iter().flatten().flat_map(|it| it.linear().vars()).collect();
    vars.sort_unstable();
    vars.dedup();
    let dimension = vars.len() + 1;
    let to_vector = |linear: &Linear| {
        let factors = vars.iter().map(|&var| linear.factor(var).cloned().unwrap_or(Int::ZERO));
        std::iter::once(linear.constant.clone()).chain(factors).collect()
    };

    let mut generators = Cone { lines: Vec::new(), rays: Vec::new() };
    for side in sides {
        let mut normals = Cone { lines: Vec::new(), rays: vec![axis(0, dimension)] };
        for constraint in side {
            match constraint {
                Constraint::Zero(linear) => normals.lines.push(to_vector(linear)),
                Constraint::NonNegative(linear) => normals.rays.push(to_vector(linear)),
                Constraint::Multiple(..) => {}
            }
        }
        let Cone { lines, rays } = normals.dual(dimension)?;
        generators.lines.extend(lines);
        generators.rays.extend(rays);
    }

    let Cone { lines, rays } = generators.dual(dimension)?;
    let to_linear = |vector: Vector| {
        Linear::new(vars.iter().copied().zip(vector[1..].iter().cloned()), vector[0].clone())
    };
    let equalities = lines.into_iter().map(to_linear).map(Constraint::Zero);
    Some(equalities.chain(rays.into_iter().map(to_linear).map(Constraint::NonNegative)).collect())
}

impl Cone {
    /// The vectors whose product with each line is zero, and with each ray non-negative. This
    /// turns constraints into generators, and generators into constraints.
    fn dual(&self, dimension: usize) -> Option<Cone> {
        if self.rays.len() > MOST_RAYS {
            return None;
        }
        let mut lines: Vec<_> = (0..dimension).map(|at| axis(at, dimension)).collect();
        for normal in &self.lines {
            take_crossing_line(&mut lines, normal);
        }
        let mut rays: Vec<(Vector, Strict)> = Vec::new();
        for (position, normal) in self.rays.iter().enumerate() {
            match take_crossing_line(&mut lines, normal) {
                Some(line) => {
                    rays.iter_mut().for_each(|(ray, _)| slide(ray, &line, normal));
                    rays.push((line, Strict::default().with(position)));
                }
                None => rays = cut(rays, normal, position)?,
            }
        }
        Some(Cone { lines, rays: rays.into_iter().map(|(ray, _)| ray).collect() })
    }
}

/// Removes a line that leaves the hyperplane, pointing to its positive side, and moves the other
/// lines into the hyperplane.
fn take_crossing_line(lines: &mut Vec<Vector>, normal: &Vector) -> Option<Vector> {
    let at = lines.iter().position(|line| !product(line, normal).is_zero())?;
    let mut line = lines.remove(at);
    if product(&line, normal).is_negative() {
        line.iter_mut().for_each(|coordinate| *coordinate = -&*coordinate);
    }
    lines[at..].iter_mut().for_each(|other| slide(other, &line, normal));
    Some(line)
}

/// Keeps the rays on the non-negative side, and adds one for each edge that crosses over.
fn cut(
    rays: Vec<(Vector, Strict)>,
    normal: &Vector,
    position: usize,
) -> Option<Vec<(Vector, Strict)>> {
    let heights: Vec<_> = rays.iter().map(|(ray, _)| product(ray, normal)).collect();
    let mut kept = Vec::new();
    for below in (0..rays.len()).filter(|&at| heights[at].is_negative()) {
        for above in (0..rays.len()).filter(|&at| heights[at].is_positive()) {
            add_work(rays.len() / 4);
            let strict = rays[above].1.union(rays[below].1);
            let on_same_face = rays.iter().filter(|(_, other)| other.is_within(strict));
            if on_same_face.take(3).count() == 2 {
                let mut crossing = rays[below].0.clone();
                slide(&mut crossing, &rays[above].0, normal);
                kept.push((crossing, strict));
            }
        }
        if kept.len() > MOST_RAYS {
            return None;
        }
    }
    for ((ray, strict), height) in rays.into_iter().zip(heights) {
        if !height.is_negative() {
            kept.push((ray, if height.is_zero() { strict } else { strict.with(position) }));
        }
    }
    (kept.len() <= MOST_RAYS).then_some(kept)
}

/// Moves `vector` into the hyperplane along `direction`, which points to the positive side.
fn slide(vector: &mut Vector, direction: &Vector, normal: &Vector) {
    let height = product(vector, normal);
    if height.is_zero() {
        return;
    }
    let pace = product(direction, normal);
    for (own, along) in vector.iter_mut().zip(direction) {
        *own = &(&*own * &pace) - &(along * &height);
    }
    let divisor = Int::gcd_of(vector.iter());
    if divisor > Int::ONE {
        vector.iter_mut().for_each(|own| *own = own.div_floor(&divisor));
    }
}

fn product(a: &Vector, b: &Vector) -> Int {
    add_work(a.len() / 4);
    let pairs = a.iter().zip(b).filter(|(x, y)| !x.is_zero() && !y.is_zero());
    pairs.fold(Int::ZERO, |sum, (x, y)| &sum + &(x * y))
}

fn axis(at: usize, dimension: usize) -> Vector {
    (0..dimension).map(|other| Int::from(i64::from(other == at))).collect()
}

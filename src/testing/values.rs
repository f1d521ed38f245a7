//! Random types, and values that draw on no pool.

use fastrand::Rng;

use super::pick;
use crate::ir::{Field, RecordStyle, Type, TypeId, Types, Value};
use crate::refute::simulate::sample::Sampler;

/// Some types of every kind, and their ids. Later ones are built from earlier ones.
pub fn random_types(rng: &mut Rng) -> (Types, Vec<TypeId>) {
    let mut types = Types::default();
    let (byte, opaque, colour) = (types.bits(8), types.declare("Opaque"), types.declare("Colour"));
    define_variant(&mut types, colour, &[vec![], vec![], vec![]]);
    let keys = [TypeId::INT, TypeId::INT, TypeId::BOOL, byte, colour];
    let mut ids = vec![TypeId::UNIT, TypeId::BOOL, TypeId::INT, byte, opaque, colour];
    let mut kinds = [0, 0, 1, 2, 2, 3, 3, 4, 5];
    rng.shuffle(&mut kinds);
    for kind in kinds {
        let name = format!("T{}", ids.len());
        let parts = |rng: &mut Rng, least, most| -> Vec<_> {
            (0..rng.usize(least..=most)).map(|_| pick(rng, &ids)).collect()
        };
        let ty = match kind {
            0 => {
                let field = |(at, ty)| Field { name: format!("f{at}"), ty };
                let fields = parts(rng, 1, 3).into_iter().enumerate().map(field).collect();
                let ty = types.declare(&name);
                types.define(ty, Type::Record { style: RecordStyle::Named(name), fields });
                ty
            }
            1 => types.tuple(&parts(rng, 2, 3)),
            2 => types.map(pick(rng, &keys), pick(rng, &ids)),
            _ => {
                let ty = types.declare(name);
                let cases = match kind {
                    3 => (0..rng.usize(2..=3)).map(|_| parts(rng, 0, 2)).collect(),
                    4 => vec![parts(rng, 0, 2)],
                    _ => vec![parts(rng, 0, 1), [parts(rng, 0, 1), vec![ty]].concat()],
                };
                define_variant(&mut types, ty, &cases);
                ty
            }
        };
        ids.push(ty);
    }
    types.mark_recursive();
    (types, ids)
}

fn define_variant(types: &mut Types, ty: TypeId, payloads: &[Vec<TypeId>]) {
    let name = types.name(ty).to_owned();
    let case = |(at, parts): (usize, &Vec<TypeId>)| types.case(format!("{name}C{at}"), parts);
    let cases = payloads.iter().enumerate().map(case).collect();
    types.define(ty, Type::Variant(cases));
}

pub fn random_value(rng: &mut Rng, types: &Types, ty: TypeId) -> Value {
    Sampler { types, pools: &[] }.value(rng, ty)
}

/// See [`Sampler::mutate`].
pub fn mutate(rng: &mut Rng, types: &Types, ty: TypeId, value: &Value) -> Value {
    Sampler { types, pools: &[] }.mutate(rng, ty, value)
}

#!/usr/bin/env python3
"""Writes a large specification and its goal file, to measure speed and scaling.

By default it has the shape of a microkernel's: at scale 1, about 2,900 functions on 58,000 lines,
a state of 240 leaves, 28 operations and 50 invariants. A larger scale multiplies the functions
and lines, and keeps the state and the goals.
"""

from __future__ import annotations

import argparse
import random
from dataclasses import dataclass
from pathlib import Path

MODULES = 12
OPERATIONS = 28
INVARIANTS = 50
FUNCTIONS_PER_SCALE = 2_900
# The modules that one operation may change. This sets the share of pairs that a frame settles.
MODULES_PER_OPERATION = 5
LAYERS = 7

HEADER = """\
const SLOTS: int;
axiom SLOTS > 0;

enum Error { Missing, Denied, Exhausted, Invalid(int) }
enum Status { Free, Ready, Blocked(int), Sending(int, int) }
struct Regs { pc: int, sp: int, flags: u32 }
struct Limits { low: int, high: int, quota: int }
"""

# Twenty leaves, counting the tags of the two options and of the status.
MODULE_TYPES = """\
struct Entry@ { id: int, owner: int, uses: int, regs: Regs, status: Status }
struct Module@ {
    table: Map<int, Option<Entry@>>,
    current: Option<int>,
    limits: Limits,
    counters: Map<int, int>,
    clock: int,
    enabled: bool,
}
"""

ACCESSORS = """\
fn get@(s: State, i: int) -> Result<Entry@, Error> {
    if i < 0 || i >= SLOTS {
        return Err(Invalid(i));
    }
    match s.m@.table[i] {
        Some(entry) => Ok(entry),
        None => Err(Missing),
    }
}

fn put@(mut s: State, i: int, entry: Entry@) -> State {
    s.m@.table[i] = Some(entry);
    s
}
"""

# `@` stands for the number of a module, and `#` for a small constant. No change below writes an
# entry's `id` or a module's `low` and `high`.
ENTRY_CHANGES = [
    "e.uses += #;",
    "e.owner = arg;",
    "e.regs.pc += 4 * #;",
    "e.regs.sp = e.regs.sp - 8 * #;",
    "e.regs.flags = e.regs.flags | #;",
    "e.status = if arg > # { Blocked(arg) } else { Ready };",
    "if e.status is Sending(to, _) && to == arg {\n    e.status = Ready;\n}",
    "match e.status {\n    Blocked(on) if on == arg => { e.status = Ready; }\n"
    "    Free => { e.uses = 0; }\n    _ => {}\n}",
]

STATE_CHANGES = [
    "s.m@.clock += #;",
    "s.m@.counters[i] += #;",
    "if s.m@.limits.quota < # {\n    return Err(Exhausted);\n}\ns.m@.limits.quota -= #;",
    "if s.m@.current is Some(running) && running == i {\n    s.m@.current = None;\n}",
    "if s.m@.current is None && get@(s, i) is Ok(_) {\n    s.m@.current = Some(i);\n}",
    "let saved = s.m@.enabled;\ns.m@.enabled = false;\ns.m@.counters[arg] = #;\n"
    "s.m@.enabled = saved;",
    "if get@(s, i)?.uses == 0 {\n    s.m@.table[i] = None;\n}",
]

CHECKS = [
    "if !s.m@.enabled {\n    return Err(Denied);\n}",
    "if arg < s.m@.limits.low || arg > s.m@.limits.high + # {\n    return Err(Invalid(arg));\n}",
    "if get@(s, i)?.owner != arg {\n    return Err(Denied);\n}",
    "if s.m@.counters[i] > 100 * # {\n    return Err(Exhausted);\n}",
]

EDITS = [
    "let entry = get@(s, i)?;\ns = put@(s, i, EDIT(entry, arg));",
    "for slot in 0..SLOTS {\n    if get@(s, slot) is Ok(entry) && entry.owner == arg {\n"
    "        s = put@(s, slot, EDIT(entry, i));\n    }\n}",
    "let mut slot = 0;\nwhile slot < SLOTS {\n    if s.m@.table[slot] is Some(entry) {\n"
    "        s = put@(s, slot, EDIT(entry, arg));\n        break;\n    }\n    slot += 1;\n}",
]

CALLS = [
    "s = CALLEE(s, i, arg)?;",
    "s = CALLEE(s, arg, i + #)?;",
    "if arg > # {\n    s = CALLEE(s, i, arg - #)?;\n}",
    "match CALLEE(s, i, #) {\n    Ok(next) => { s = next; }\n    Err(Missing) => {}\n"
    "    Err(error) => { return Err(error); }\n}",
    "for slot in 0..# {\n    s = CALLEE(s, slot, arg)?;\n}",
]

PROPERTIES = [
    "forall i in 0..SLOTS :: get@(s, i) is Ok(e) ==> e.id == i",
    "forall i in 0..SLOTS :: s.m@.table[i] is Some(e) ==> e.uses >= 0",
    "s.m@.current is Some(i) ==> get@(s, i) is Ok(_)",
    "s.m@.clock >= 0",
    "for i in 0..SLOTS {\n    if get@(s, i) is Ok(e) && e.regs.sp % 8 != 0 {\n"
    "        return false;\n    }\n}\ntrue",
    "s.m@.limits.low <= s.m@.limits.high && s.m@.limits.quota >= 0",
    "forall i in 0..SLOTS :: s.m@.counters[i] >= 0",
    "forall i in 0..SLOTS :: get@(s, i) is Ok(e) && e.status is Blocked(on) ==> on > 0",
]


@dataclass
class Spec:
    name: str
    items: list[str]

    def write(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        text = "\n".join(self.items)
        (folder / f"{self.name}.cet").write_text(text, encoding="utf-8")
        goals = folder / f"{self.name}.sexp"
        goals.write_text(
            f'(goals {self.name}\n  (spec "{self.name}.cet")\n  (state State)\n'
            "  (invariants inv_*)\n  (operations op_*))\n",
            encoding="utf-8",
        )
        lines = text.splitlines()
        functions = sum(line.startswith("fn ") for line in lines)
        print(f"{goals}: {functions} functions, {len(lines)} lines")


def function(head: str, statements: list[str]) -> str:
    body = "".join(f"    {line}\n" for statement in statements for line in statement.split("\n"))
    return f"fn {head} {{\n{body}}}\n"


def service(name: str, statements: list[str]) -> str:
    head = f"{name}(mut s: State, i: int, arg: int) -> Result<State, Error>"
    return function(head, [*statements, "Ok(s)"])


class Kernel:
    """Each module has editors of its entries, and layers of services that call the layer below."""

    def __init__(self, scale: int, seed: int) -> None:
        self.rng = random.Random(seed)
        self.functions_per_module = (
            FUNCTIONS_PER_SCALE * scale - OPERATIONS - INVARIANTS
        ) // MODULES - ACCESSORS.count("fn ")
        self.items = [HEADER]

    def fill(self, template: str, module: int) -> str:
        return template.replace("@", str(module)).replace("#", str(self.rng.randint(1, 9)))

    def some(self, templates: list[str], module: int, count: int) -> list[str]:
        return [self.fill(template, module) for template in self.rng.choices(templates, k=count)]

    def share_out(self, callees: list[str], callers: int) -> list[list[str]]:
        """Callees for each caller, such that all are called and many are called twice."""
        return [[*callees[at::callers], self.rng.choice(callees)] for at in range(callers)]

    def editors(self, module: int, count: int) -> list[str]:
        names = [f"edit{module}_{at}" for at in range(count)]
        for name in names:
            head = f"{name}(mut e: Entry{module}, arg: int) -> Entry{module}"
            changes = self.some(ENTRY_CHANGES, module, self.rng.randint(5, 8))
            self.items.append(function(head, [*changes, "e"]))
        return names

    def layer(self, module: int, level: int, width: int, below: list[str]) -> list[str]:
        names = [f"serve{module}_{level}_{at}" for at in range(width)]
        for name, callees in zip(names, self.share_out(below, width)):
            # A service consults any module, but changes only its own.
            statements = self.some(CHECKS, self.rng.randrange(MODULES), 1)
            statements += self.some(STATE_CHANGES, module, self.rng.randint(2, 4))
            for callee in callees:
                [use] = self.some(EDITS if level == 0 else CALLS, module, 1)
                statements.append(use.replace("EDIT", callee).replace("CALLEE", callee))
            self.rng.shuffle(statements)
            self.items.append(service(name, statements))
        return names

    def module(self, module: int) -> list[str]:
        """Writes a module and returns its top layer."""
        self.items += [self.fill(MODULE_TYPES, module), self.fill(ACCESSORS, module)]
        # The layers narrow toward a top whose width does not depend on the scale.
        top = OPERATIONS * MODULES_PER_OPERATION // MODULES
        ratio = 1.0
        while sum(top * ratio**step for step in range(LAYERS + 1)) < self.functions_per_module:
            ratio += 0.001
        widths = [round(top * ratio**step) for step in reversed(range(LAYERS))]
        names = self.editors(module, self.functions_per_module - sum(widths))
        for level, width in enumerate(widths):
            names = self.layer(module, level, width, names)
        return names

    def spec(self, name: str) -> Spec:
        fields = "".join(f"    m{module}: Module{module},\n" for module in range(MODULES))
        self.items.append(f"struct State {{\n{fields}}}\n")
        calls: list[list[str]] = [[] for _ in range(OPERATIONS)]
        for module in range(MODULES):
            top = self.module(module)
            for operation, callee in zip(self.rng.sample(range(OPERATIONS), len(top)), top):
                calls[operation].append(self.fill(CALLS[0].replace("CALLEE", callee), module))
        for at, statements in enumerate(calls):
            self.items.append(service(f"op_{at}", statements))
        for at in range(INVARIANTS):
            module = at % MODULES
            claim = PROPERTIES[(module + at // MODULES) % len(PROPERTIES)]
            self.items.append(function(f"inv_{at}(s: State) -> bool", [self.fill(claim, module)]))
        return Spec(name, self.items)


def tower(name: str, levels: int, calls: int) -> Spec:
    """Each level calls the next `calls` times, so inlining takes `calls ** levels` copies."""
    items = ["struct State { count: int, fixed: int }\n"]
    for level in range(levels):
        statements = [f"s = level{level + 1}(s);"] * calls
        items.append(function(f"level{level}(mut s: State) -> State", [*statements, "s"]))
    items += [
        function(f"level{levels}(mut s: State) -> State", ["s.count += 1;", "s"]),
        function("op_run(s: State) -> State", ["level0(s)"]),
        function("inv_fixed(s: State) -> bool", ["s.fixed == 0"]),
        function("inv_count(s: State) -> bool", ["s.count >= 0"]),
    ]
    return Spec(name, items)


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where to write the .cet and .sexp files")
    parser.add_argument("--seed", type=int, default=0)
    shape = parser.add_mutually_exclusive_group()
    for option, meaning in [
        ("--scale", "a kernel of N times the usual size (default: 1)"),
        ("--doubling", "N levels of functions that each call the next twice"),
        ("--chain", "N levels of functions that each call the next once"),
    ]:
        shape.add_argument(option, type=positive, metavar="N", help=meaning)
    args = parser.parse_args()
    if args.doubling:
        spec = tower(f"doubling{args.doubling}", args.doubling, calls=2)
    elif args.chain:
        spec = tower(f"chain{args.chain}", args.chain, calls=1)
    else:
        scale = args.scale or 1
        spec = Kernel(scale, args.seed).spec(f"kernel{scale}")
    spec.write(args.folder)


if __name__ == "__main__":
    main()

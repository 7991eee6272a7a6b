//! Makes up valid GLSL ES 3.00, from a seed.

/// A scalar, vector or matrix: the first letter of its component type, then its columns and its rows.
#[derive(Clone, Copy, PartialEq)]
pub struct Type(pub char, pub usize, pub usize);

impl Type {
    pub fn all() -> Vec<Self> {
        let vectors = "fiub".chars().flat_map(|scalar| (1..=4).map(move |rows| Self(scalar, 1, rows)));
        vectors.chain((2..=4).flat_map(|columns| (2..=4).map(move |rows| Self('f', columns, rows)))).collect()
    }

    pub fn name(self) -> String {
        let (scalar, prefix) = match self.0 {
            'f' => ("float", ""),
            'i' => ("int", "i"),
            'u' => ("uint", "u"),
            _ => ("bool", "b"),
        };
        match self {
            Self(_, 1, 1) => scalar.into(),
            Self(_, 1, rows) => format!("{prefix}vec{rows}"),
            Self(_, columns, rows) => format!("mat{columns}x{rows}"),
        }
    }
}

/// Operations, each with its result. A type is a component type and one size, or two for a matrix. `z` is `int` or
/// `uint`, and `n` either of them or `float`. The size `N` is 1 to 4; the other capitals are 2 to 4. In the text,
/// `[type]` is an operand and `{type}` a type's name. Every operand is kept inside the operation's domain.
///
/// These give the same bits on any device, if their operands are small multiples of a quarter.
const EXACT: &str = "
    nN ([nN] + [nN]); nN ([n1] - [nN]); nN ([nN] * [n1]); nN ([nN] * [nN]); nN (- [nN]); fN ([fN] / 4.0)
    zN ([zN] & [zN]); zN ([z1] | [zN]); zN ([zN] ^ [z1]); zN (~[zN]); zN ([zN] << ([iN] & 31)); zN ([zN] >> ([u1] & 31u))
    uN ([uN] / ([uN] | 1u)); uN ([uN] % ([u1] | 1u)); iN ([iN] / (([iN] & 255) + 1)); iN (([iN] & 65535) % (([i1] & 15) + 1))
    nN min([nN], [nN]); nN max([nN], [n1]); nN clamp([nN], {n1}(1), {n1}(3)); fN abs([fN]); iN abs([iN] >> 1)
    fN sign([fN]); iN sign([iN]); fN floor([fN]); fN ceil([fN]); fN trunc([fN]); fN roundEven([fN]); fN fract([fN])
    fN mod([fN], 2.0); fN mod([fN], {fN}(-0.5)); fN step([f1], [fN]); fN mix([fN], [fN], [bN]); f1 dot([fN], [fN])
    f3 cross([f3], [f3]); fN reflect([fN], [fN]); fN faceforward([fN], [fN], [fN]); fN mix([fN], [fN], 0.5)
    iN floatBitsToInt(abs([fN]) + 1.0); fN uintBitsToFloat(([uN] & 0x600000u) | 0x40000000u); u1 packHalf2x16(fract([f2]) + 1.0)
    b1 ([n1] < [n1]); b1 ([n1] >= [n1]); b1 ([nN] == [nN]); b1 ([bN] != [bN]); b1 ([fCR] == [fCR]); b1 (![b1])
    b1 ([b1] && [b1]); b1 ([b1] || [b1]); b1 ([b1] ^^ [b1]); b1 any([bC]); b1 all([bC]); bC not([bC]); bN isnan([fN])
    bC lessThan([nC], [nC]); bC greaterThanEqual([nC], [nC]); bC equal([bC], [bC]); bC notEqual([nC], [nC])
    nN ([b1] ? [nN] : [nN]); bN ([b1] ? [bN] : [bN]); fCR ([b1] ? [fCR] : [fCR]); nN {nN}([bN]); bN {bN}([nN])
    fN {fN}([iN] >> 28); iN {iN}([fN]); uN {uN}(abs([fN])); uN {uN}([iN]); iN {iN}([uN]); nN {nN}([n4]); nN {nN}([n1])
    n4 {n4}([n2], [b1], [n3]); n3 [n4].wxz; n2 [n2].yx; n1 [nC].y; b1 [bC].x; f4 vec4([fCR]); n1 [n4]<[i1] & 3>
    fCR ([fCR] + [fCR]); fCR ([f1] - [fCR]); fCR ([fCR] * [f1]); fCR (- [fCR]); fCR ([fKR] * [fCK]); fCR ([fCR] / 2.0)
    fR ([fCR] * [fC]); fC ([fR] * [fCR]); fR [fCR]<[u1] & 1u>; fCR matrixCompMult([fCR], [fCR]); fCR transpose([fRC])
    fCR outerProduct([fR], [fC]); fCR {fCR}([fKL]); fCR {fCR}([f1]); f22 mat2([f3], [i1] >> 29); nN {nN}<>([nN], [nN])<[i1] & 1>";

/// These are only near, so nothing is built on them.
const INEXACT: &str = "
    fN radians([fN]); fN degrees([fN]); fN sin(fract([fN])); fN cos(fract([fN])); fN tan(fract([fN])); fN atan([fN])
    fN asin(fract([fN])); fN acos(fract([fN])); fN atan([fN], abs([fN]) + 0.5); fN sinh(fract([fN])); fN cosh(fract([fN]))
    fN tanh(fract([fN])); fN asinh(fract([fN])); fN acosh(abs([fN]) + 1.5); fN atanh(fract([fN]) / 2.0); fN exp(fract([fN]))
    fN pow(fract([fN]) + 0.5, fract([fN])); fN log(abs([fN]) + 0.5); fN exp2(fract([fN])); fN log2(abs([fN]) + 0.5)
    fN sqrt(abs([fN])); fN inversesqrt(abs([fN]) + 0.5); fN smoothstep(-1.0, 3.0, [fN]); f1 length([fN]); f1 distance([fN], [fN])
    fN normalize(abs([fN]) + 0.5); fN refract(normalize(abs([fN]) + 0.5), {fN}(0.5), 0.5); fN ([fN] / (abs([fN]) + 0.75))
    f1 determinant({fCC}([f22])); fCC inverse({fCC}(8) + {fCC}(mat2(fract([f4])))); f2 unpackSnorm2x16([u1]); f2 unpackUnorm2x16([u1])
    f2 unpackHalf2x16([u1] & 0xBFFFBFFFu); f2 unpackSnorm2x16(packSnorm2x16([f2])); f2 unpackUnorm2x16(packUnorm2x16([f2]))";

/// These need a program round them.
const EFFECTS: &str = "
    nN (global_{nN} = [nN]); nN (array_{nN}<[i1] + zero> += [n1]); nN (whole.member_{nN}++); fCR (--global_{fCR})
    n2 (global_{n4}.wy *= [n2]); fR (global_{fCR}<[i1] + zero> -= [fR]); fN modf([fN], global_{fN}); bN ([f1], [bN])
    f4 texture(image, [f2]); f4 textureProjLod(image, [f3], [f1]); i4 texelFetch(integers, [i3], [i1])
    f1 textureLodOffset(depths, [f3], [f1], ivec2(1, 2)); i3 textureSize(integers, [i1]); b1 (whole == Whole_in_block)
    f4 helper(image, [f2], array_{i3}<[i1] + zero>.zx, whole.member_{f32})";

/// What the letters of one operation stand for.
#[derive(Default)]
struct Bindings(Vec<(char, usize)>);

pub struct Generator {
    state: u64,
    /// Whether operands may be variables, and operations have effects.
    in_program: bool,
    depth_in_loops: u32,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { state: seed, in_program: false, depth_in_loops: 0 }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.state = self.state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.state >> 33) as usize % bound
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// Each component is followed by `@` and its type's letter, where the caller can hide it from the folder.
    fn literal(&mut self, ty: Type) -> String {
        let components = (0..ty.1 * ty.2).map(|_| {
            let integer = if self.below(3) == 0 { self.below(1 << 31) * 2 + 1 } else { self.below(9) };
            match ty.0 {
                'f' => format!("{:?}@f", self.below(25) as f32 / 4.0 - 3.0),
                'i' => format!("{}@i", integer as i32),
                'u' => format!("{integer}u@u"),
                _ => format!("{}@b", integer % 2 == 0),
            }
        });
        format!("{}({})", ty.name(), components.collect::<Vec<_>>().join(", "))
    }

    /// The type that a pattern stands for. A letter with no value yet takes that of `wanted`, if it can.
    fn resolve(&mut self, pattern: &str, bindings: &mut Bindings, wanted: Option<Type>) -> Type {
        let sizes = wanted.map(|Type(scalar, columns, rows)| {
            [scalar as usize, if pattern.len() == 2 { rows } else { columns }, rows]
        });
        let mut values = pattern.chars().enumerate().map(|(position, letter)| {
            let choices = match letter {
                'n' => "fiu".bytes().map(usize::from).collect(),
                'z' => "iu".bytes().map(usize::from).collect(),
                'N' => vec![1, 2, 3, 4],
                'A'..='Z' => vec![2, 3, 4],
                _ => return letter.to_digit(10).unwrap_or(letter.into()) as usize,
            };
            let bound = bindings.0.iter().find(|(other, _)| *other == letter).map(|&(_, value)| value);
            let value = bound
                .or(sizes.map(|sizes| sizes[position]).filter(|size| choices.contains(size)))
                .unwrap_or_else(|| self.pick(&choices));
            bindings.0.push((letter, value));
            value
        });
        let (scalar, first) = (values.next().unwrap() as u8 as char, values.next().unwrap());
        values.next().map_or(Type(scalar, 1, first), |rows| Type(scalar, first, rows))
    }

    fn expand(&mut self, text: &str, bindings: &mut Bindings, depth: u32) -> String {
        let Some(start) = text.find(['[', '{']) else { return subscripts(text) };
        let (pattern, rest) = text[start + 1..].split_once([']', '}']).unwrap();
        let ty = self.resolve(pattern, bindings, None);
        let filled = if text[start..].starts_with('[') { self.expression(ty, depth) } else { ty.name() };
        [subscripts(&text[..start]), filled, self.expand(rest, bindings, depth)].concat()
    }

    fn expression(&mut self, ty: Type, depth: u32) -> String {
        let name = ty.name();
        match self.below(if self.in_program { 6 } else { 1 }) {
            _ if depth > 0 && self.below(5) > 0 => {}
            0 => return self.literal(ty),
            1 => return format!("uniform_{name}"),
            2 => return format!("block_{name}[zero]"),
            3 => return format!("array_{name}[1]"),
            4 => return format!("whole.member_{name}"),
            _ => return format!("global_{name}"),
        }
        let tables = if self.in_program { &[EXACT, INEXACT, EFFECTS][..] } else { &[EXACT] };
        let operations: Vec<_> = tables.iter().flat_map(|table| operations(table)).collect();
        loop {
            let ((result, text), mut bindings) = (self.pick(&operations), Bindings::default());
            if self.resolve(result, &mut bindings, Some(ty)) == ty {
                return self.expand(text, &mut bindings, depth - 1);
            }
        }
    }

    /// One constant expression for every operation, with its type and whether it is exact.
    pub fn constant_expressions(&mut self) -> Vec<(Type, String, bool)> {
        let all = [(EXACT, true), (INEXACT, false)]
            .into_iter()
            .flat_map(|(table, exact)| operations(table).map(move |row| (row, exact)));
        let expressions = all.map(|((result, text), exact)| {
            let mut bindings = Bindings::default();
            (self.resolve(result, &mut bindings, None), self.expand(text, &mut bindings, 1), exact)
        });
        expressions.collect()
    }

    fn statements(&mut self, depth: u32) -> String {
        (0..self.below(4)).map(|_| self.statement(depth)).collect()
    }

    fn loop_body(&mut self, depth: u32) -> String {
        self.depth_in_loops += 1;
        let body = self.statements(depth);
        self.depth_in_loops -= 1;
        body
    }

    fn statement(&mut self, depth: u32) -> String {
        let (ty, condition) = (self.pick(&Type::all()), self.expression(Type('b', 1, 1), 2));
        let (name, value, inner) = (ty.name(), self.expression(ty, 3), depth.saturating_sub(1));
        match self.below(if depth == 0 { 4 } else { 9 }) {
            0 => format!("global_{name} = {value};\n"),
            1 => format!("{{ {name} local = {value}; array_{name}[zero] = local; }}\n"),
            2 if self.depth_in_loops > 0 => format!("if ({condition}) {};\n", self.pick(&["break", "continue"])),
            2 => format!("{value};\n"),
            3 => self.pick(&["return;\n", "if (global_bool) return;\n", "if (global_bool) LEAVE;\n"]).into(),
            4 => format!("if ({condition}) {{\n{}}} else {{\n{}}}\n", self.statements(inner), self.statements(inner)),
            5 => format!("for (int i = 0; {condition}; i++, {value}) {{\n{}}}\n", self.loop_body(inner)),
            6 => format!("do {{\n{}}} while ({condition});\n", self.loop_body(inner)),
            7 => format!("while ({condition}) {{\n{}}}\n", self.loop_body(inner)),
            _ => {
                let mut labels = vec!["case 0", "case 1", "case -7", "default"];
                labels.rotate_left(self.below(4));
                labels.truncate(1 + self.below(4));
                let cases: String = labels
                    .iter()
                    .map(|label| format!("{label}:\n{}{}", self.statements(inner), self.pick(&["", "break;\n"])))
                    .collect();
                format!("switch ({}) {{\n{cases}global_int++;\n}}\n", self.expression(Type('i', 1, 1), 2))
            }
        }
    }

    /// A vertex shader and a fragment shader that link.
    pub fn program(&mut self) -> [String; 2] {
        self.in_program = true;
        let each = |text: &str| Type::all().into_iter().map(|ty| text.replace('T', &ty.name())).collect::<String>();
        let (members, order) = (each("T member_T; "), self.pick(&["row_major", "column_major"]));
        let shared = format!(
            "#version 300 es
            precision highp float; precision highp int;
            uniform int zero; uniform sampler2D image; uniform highp isampler2DArray integers; uniform highp sampler2DShadow depths;
            struct Whole {{ {members} }} whole;
            layout({order}) uniform Block {{ Whole Whole_in_block; {} }};
            {}
            vec4 helper(sampler2D from, vec2 at, inout ivec2 counts, out mat3x2 result) {{
                result = mat3x2(++counts.x);
                return texture(from, at += 1.0);
            }}",
            each("T block_T[2]; "),
            each("uniform T uniform_T; T global_T, array_T[2];\n"),
        );
        let passed = Type::all().into_iter().filter(|ty| ty.0 != 'b' && self.below(3) == 0);
        let passed: Vec<_> = passed.map(|ty| (ty.name(), if ty.0 == 'f' { "" } else { "flat" })).collect();
        let stages = [
            ("out", "passed_T = global_T;", "return", "gl_Position"),
            ("in", "global_T = passed_T;", "discard", "color"),
        ];
        stages.map(|(direction, copy, leave, result)| {
            let varyings: String =
                passed.iter().map(|(name, flat)| format!("{flat} {direction} {name} passed_{name};\n")).collect();
            let copies: String = passed.iter().map(|(name, _)| copy.replace('T', name)).collect();
            let output = if direction == "in" { "out vec4 color;" } else { "" };
            let [first, second] =
                [0; 2].map(|_| [self.statement(3), self.statement(2)].concat().replace("LEAVE", leave));
            let main = format!("void main() {{\n{copies}\ncallee();\n{result} = global_vec4;\n{second}}}");
            reveal(&format!("{shared}\n{varyings}{output}\nvoid callee() {{\n{first}}}\n{main}"))
        })
    }
}

fn operations(table: &'static str) -> impl Iterator<Item = (&'static str, &'static str)> {
    table.split([';', '\n']).filter_map(|row| row.trim().split_once(' '))
}

/// The tables write a subscript in angle brackets, which never have a space on the inside as an operator does.
fn subscripts(text: &str) -> String {
    let operators = [" << ", " >> ", " < ", " >= "];
    let hidden = operators
        .iter()
        .zip('α'..)
        .fold(text.to_owned(), |text, (operator, mark)| text.replace(operator, &mark.to_string()));
    let replaced = hidden.replace('<', "[").replace('>', "]");
    operators.iter().zip('α'..).fold(replaced, |text, (operator, mark)| text.replace(mark, operator))
}

/// Leaves every literal a constant.
pub fn reveal(text: &str) -> String {
    ["@f", "@i", "@u", "@b"].iter().fold(text.into(), |text, mark| text.replace(mark, ""))
}

/// Makes every literal depend on `uniform int zero`.
pub fn hide(text: &str) -> String {
    text.replace("@f", " + float(zero)")
        .replace("@i", " + zero")
        .replace("@u", " + uint(zero)")
        .replace("@b", " != bool(zero)")
}

namespace Salmon.Models.Expressions;

internal enum Op
{
    Constant,
    Variable,

    // Only in expressions over data: "quoted text", and a function the caller supplies, such as lag.
    Text,
    Call,

    Add,
    Subtract,
    Multiply,
    Divide,
    Negate,
    Power,

    // True is 1 and false is 0. An undefined operand gives an undefined answer.
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
    And,
    Or,
    Not,
    If,

    Exp,
    Log,
    Log10,
    Sqrt,
    Abs,
    Sin,
    Cos,
    Tan,
    Atan,
    Tanh,
    Floor,
    Min,
    Max,
    Mod,
    LambertW,

    // Machine operations, which the language cannot name. A mask has all its bits set where it holds.
    MultiplyAdd,
    MaskLess,
    MaskLessOrEqual,
    MaskEqual,
    Select,
    BitAnd,
    BitOr,
    BitAndNot,
    BitXor,
    ShiftLeft,
    ShiftRight,
    MultiplyLowWords,
}

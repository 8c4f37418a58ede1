//! The syntax tree of an ABS file. A qualified name is one [`Name`], dots included.

use super::token::Kind;
use crate::source::{Source, Span};
use crate::syntax::Name;

#[derive(Debug)]
pub struct File<'a> {
    pub(crate) source: Source<'a>,
    pub(crate) modules: Vec<Module<'a>>,
    pub(crate) deltas: Vec<Delta<'a>>,
    pub(crate) product_lines: Vec<ProductLine<'a>>,
    pub(crate) products: Vec<Product<'a>>,
    pub(crate) feature_trees: Vec<Feature<'a>>,
    pub(crate) tolerances: Vec<Tolerance>,
    /// The lines around syntax errors. A name in them may have lost its declaration.
    pub(crate) damaged: Vec<&'a str>,
    pub(crate) diagnostics: Vec<crate::Diagnostic>,
}

/// A comment that states the wait which the costs on one line may have.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerance {
    pub line: Span,
    pub number: Span,
    pub wait: u64,
}

#[derive(Debug, Default)]
pub(crate) struct Module<'a> {
    /// The paper's dialect has no header.
    pub name: Option<Name<'a>>,
    pub extent: Span,
    pub imports: Vec<Selection<'a>>,
    pub exports: Vec<Selection<'a>>,
    pub declarations: Vec<Declaration<'a>>,
    pub main: Option<Block<'a>>,
}

/// An import or an export.
#[derive(Debug)]
pub(crate) struct Selection<'a> {
    /// `None` for `*`.
    pub names: Option<Vec<Name<'a>>>,
    pub from: Option<Name<'a>>,
}

#[derive(Debug)]
pub(crate) struct Annotation<'a> {
    pub tag: Option<Name<'a>>,
    pub value: Expression<'a>,
    /// With its brackets, if it has them to itself.
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct TypeUse<'a> {
    pub annotations: Vec<Annotation<'a>>,
    pub name: Name<'a>,
    pub arguments: Vec<TypeUse<'a>>,
}

/// A parameter, a field or a local variable.
#[derive(Debug)]
pub(crate) struct Variable<'a> {
    pub declared: TypeUse<'a>,
    pub name: Name<'a>,
    pub value: Option<Expression<'a>>,
}

#[derive(Debug)]
pub(crate) struct Declaration<'a> {
    pub annotations: Vec<Annotation<'a>>,
    pub name: Name<'a>,
    pub extent: Span,
    pub kind: DeclarationKind<'a>,
}

#[derive(Debug)]
pub(crate) enum DeclarationKind<'a> {
    Data { parameters: Vec<Name<'a>>, constructors: Vec<Constructor<'a>> },
    Synonym(TypeUse<'a>),
    Exception(Constructor<'a>),
    Function(Box<Function<'a>>),
    Interface { extends: Vec<Name<'a>>, methods: Vec<Method<'a>> },
    Class(Box<Class<'a>>),
    Trait(Vec<TraitStep<'a>>),
}

#[derive(Debug)]
pub(crate) struct Constructor<'a> {
    pub name: Name<'a>,
    /// A named argument has an accessor function.
    pub arguments: Vec<(TypeUse<'a>, Option<Name<'a>>)>,
}

#[derive(Debug)]
pub(crate) struct Function<'a> {
    pub result: TypeUse<'a>,
    pub type_parameters: Vec<Name<'a>>,
    /// The first parameter list of a partial function.
    pub functions: Vec<Name<'a>>,
    pub parameters: Vec<Variable<'a>>,
    /// `None` for `builtin`.
    pub body: Option<Expression<'a>>,
}

#[derive(Debug)]
pub(crate) struct Method<'a> {
    pub result: TypeUse<'a>,
    pub name: Name<'a>,
    pub parameters: Vec<Variable<'a>>,
    pub body: Option<Block<'a>>,
    pub extent: Span,
}

#[derive(Debug, Default)]
pub(crate) struct Class<'a> {
    pub parameters: Vec<Variable<'a>>,
    pub implements: Vec<Name<'a>>,
    pub fields: Vec<Variable<'a>>,
    pub init: Option<Block<'a>>,
    pub recover: Vec<Branch<'a>>,
    pub uses: Vec<Vec<TraitStep<'a>>>,
    pub methods: Vec<Method<'a>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Change {
    Adds,
    Modifies,
    Removes,
}

/// One operand of a trait expression: a named trait, or else methods.
#[derive(Debug)]
pub(crate) struct TraitStep<'a> {
    pub change: Change,
    pub named: Option<Name<'a>>,
    pub methods: Vec<Method<'a>>,
}

#[derive(Debug)]
pub(crate) struct Block<'a> {
    pub statements: Vec<Statement<'a>>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Statement<'a> {
    pub annotations: Vec<Annotation<'a>>,
    pub kind: StatementKind<'a>,
    /// Without the annotations.
    pub span: Span,
}

pub(crate) type Branch<'a> = (Pattern<'a>, Statement<'a>);

#[derive(Debug)]
pub(crate) enum StatementKind<'a> {
    Declare(Box<Variable<'a>>),
    Assign(Box<[Expression<'a>; 2]>),
    Evaluate(Expression<'a>),
    Skip,
    Suspend,
    Return(Expression<'a>),
    Assert(Expression<'a>),
    Throw(Expression<'a>),
    Die(Expression<'a>),
    MoveCog(Expression<'a>),
    Await(Vec<Guard<'a>>),
    Duration(Vec<Expression<'a>>),
    Block(Vec<Statement<'a>>),
    /// An `else if` is one more arm.
    If {
        arms: Vec<(Expression<'a>, Statement<'a>)>,
        otherwise: Option<Box<Statement<'a>>>,
    },
    While(Expression<'a>, Box<Statement<'a>>),
    Foreach {
        names: Vec<Name<'a>>,
        list: Expression<'a>,
        body: Box<Statement<'a>>,
    },
    Switch(Expression<'a>, Vec<Branch<'a>>),
    Try {
        body: Box<Statement<'a>>,
        branches: Vec<Branch<'a>>,
        finally: Option<Box<Statement<'a>>>,
    },
    /// A statement with a syntax error. A variable that it declares is kept.
    Broken(Option<Box<Variable<'a>>>),
}

#[derive(Debug)]
pub(crate) enum Guard<'a> {
    Future(Expression<'a>),
    Duration(Vec<Expression<'a>>),
    Condition(Expression<'a>),
}

#[derive(Debug)]
pub(crate) struct Expression<'a> {
    pub kind: ExpressionKind<'a>,
    pub span: Span,
}

type Boxed<'a> = Box<Expression<'a>>;

#[derive(Debug)]
pub(crate) enum ExpressionKind<'a> {
    Integer(&'a str),
    Float(&'a str),
    String(&'a str),
    /// Tokens of text, with one expression between each two.
    Template(Vec<&'a str>, Vec<Expression<'a>>),
    Variable(Name<'a>),
    Field(Name<'a>),
    This,
    Null,
    Destiny,
    Construct(Name<'a>, Vec<Expression<'a>>),
    /// `functions` is the first argument list of a partial function.
    Apply {
        name: Name<'a>,
        functions: Option<Vec<Expression<'a>>>,
        arguments: Vec<Expression<'a>>,
    },
    /// The items of `f[a, b]`.
    List(Vec<Expression<'a>>),
    Lambda(Vec<Variable<'a>>, Boxed<'a>),
    Not(Boxed<'a>),
    Negate(Boxed<'a>),
    /// Operators that are applied from left to right.
    Chain(Boxed<'a>, Vec<(Kind, Expression<'a>)>),
    Implements(Boxed<'a>, Name<'a>),
    As(Boxed<'a>, Name<'a>),
    Let(Vec<Variable<'a>>, Boxed<'a>),
    When(Vec<[Expression<'a>; 2]>, Boxed<'a>),
    Case(Boxed<'a>, Vec<(Pattern<'a>, Expression<'a>)>),
    New {
        is_local: bool,
        class: Name<'a>,
        arguments: Vec<Expression<'a>>,
    },
    Call {
        how: Calling,
        receiver: Boxed<'a>,
        method: Name<'a>,
        arguments: Vec<Expression<'a>>,
    },
    Get(Boxed<'a>),
    /// `layer` is a delta's name, or `core`.
    Original {
        layer: Option<&'a str>,
        arguments: Vec<Expression<'a>>,
    },
    /// Text with a syntax error.
    Broken,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Calling {
    Synchronous,
    Asynchronous,
    Awaited,
}

#[derive(Debug)]
pub(crate) enum Pattern<'a> {
    Any,
    Literal(Expression<'a>),
    Variable(Name<'a>),
    Construct(Name<'a>, Vec<Pattern<'a>>),
}

#[derive(Debug)]
pub(crate) struct Delta<'a> {
    pub name: Name<'a>,
    pub extent: Span,
    pub parameters: Vec<Variable<'a>>,
    pub uses: Option<Name<'a>>,
    pub modifiers: Vec<Modifier<'a>>,
}

#[derive(Debug)]
pub(crate) enum Modifier<'a> {
    /// Adds a declaration, or replaces a type or a function.
    Declare(Change, Declaration<'a>),
    RemoveClass(Name<'a>),
    RemoveInterface(Name<'a>),
    /// Of a class, or else of an interface.
    Modify {
        is_class: bool,
        name: Name<'a>,
        changes: Changes<'a>,
    },
    Import(Selection<'a>),
    Export(Selection<'a>),
}

#[derive(Debug, Default)]
pub(crate) struct Changes<'a> {
    pub interfaces: Vec<(Change, Name<'a>)>,
    pub fields: Vec<(Change, Variable<'a>)>,
    pub methods: Vec<TraitStep<'a>>,
}

#[derive(Debug)]
pub(crate) struct ProductLine<'a> {
    pub name: Name<'a>,
    pub features: Vec<Name<'a>>,
    pub clauses: Vec<DeltaClause<'a>>,
}

#[derive(Debug)]
pub(crate) struct DeltaClause<'a> {
    pub delta: Name<'a>,
    pub arguments: Vec<Formula<'a>>,
    pub after: Vec<Name<'a>>,
    pub when: Option<Formula<'a>>,
}

#[derive(Debug)]
pub(crate) struct Product<'a> {
    pub name: Name<'a>,
    pub features: Formula<'a>,
}

/// A condition on features, or a set of them.
#[derive(Debug)]
pub(crate) enum Formula<'a> {
    /// A feature, a product, an attribute or a literal, by its token.
    Atom(Kind, Name<'a>),
    Features(Vec<ChosenFeature<'a>>),
    /// `!` of a condition, or `-` of a number.
    Unary(Box<Formula<'a>>),
    Binary(Kind, Box<[Formula<'a>; 2]>),
}

#[derive(Debug)]
pub(crate) struct ChosenFeature<'a> {
    pub name: Name<'a>,
    pub attributes: Vec<(Name<'a>, Formula<'a>)>,
}

/// A node of a feature model.
#[derive(Debug)]
pub(crate) struct Feature<'a> {
    pub name: Name<'a>,
    pub is_optional: bool,
    /// How many of the children that are not optional a product has. `None` is all of them.
    pub cardinality: Option<(usize, usize)>,
    pub children: Vec<Feature<'a>>,
    pub attributes: Vec<Attribute<'a>>,
    /// Each applies when the feature is chosen (`true`), or when it is not.
    pub constraints: Vec<(bool, Formula<'a>, Span)>,
}

#[derive(Debug)]
pub(crate) struct Attribute<'a> {
    pub declared: Name<'a>,
    pub name: Name<'a>,
    /// The ranges that hold its value. It is free if there are none.
    pub domain: Vec<(i64, i64)>,
}

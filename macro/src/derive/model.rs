//! A type as scripts see it, read from its declaration and its `#[mua(...)]` attributes.

use proc_macro2::{Group, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::{Attribute, Data, DeriveInput, Expr, Generics, Ident, Lit, LitStr, Member, Meta, Path};

pub(crate) struct Container {
    pub ident: Ident,
    pub generics: Generics,
    /// The path of mua-lang.
    pub root: Path,
    pub options: Options,
    pub body: Body,
}

pub(crate) enum Body {
    Struct(Fields),
    Enum(Vec<Variant>),
}

pub(crate) struct Variant {
    pub ident: Ident,
    pub name: String,
    pub fields: Fields,
}

pub(crate) struct Fields {
    pub shape: Shape,
    pub all: Vec<Field>,
}

/// What a list of fields is in a script.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    Unit,
    /// The value of its one field.
    Newtype,
    List,
    Record,
}

pub(crate) struct Field {
    pub member: Member,
    pub name: String,
    /// Its type, with no `Self` in it.
    pub kind: TokenStream,
    pub options: Options,
}

/// What the attributes of one type, field, variant or method say.
#[derive(Default)]
pub(crate) struct Options {
    pub documentation: String,
    pub root: Option<Path>,
    rename: Option<String>,
    pub is_skipped: bool,
    pub has_default: bool,
    pub is_read_only: bool,
    pub is_userdata: bool,
}

impl Options {
    /// Reads `attributes`, which may have the options `allowed`.
    pub fn read(attributes: &[Attribute], allowed: &[&str]) -> syn::Result<Self> {
        let mut options = Self::default();
        for attribute in attributes {
            if attribute.path().is_ident("mua") {
                attribute.parse_nested_meta(|option| options.set(&option, allowed))?;
            } else if let Meta::NameValue(pair) = &attribute.meta
                && pair.path.is_ident("doc")
                && let Expr::Lit(syn::ExprLit { lit: Lit::Str(line), .. }) = &pair.value
            {
                options.documentation += &(line.value() + "\n");
            }
        }
        Ok(options)
    }

    pub fn set(
        &mut self,
        option: &syn::meta::ParseNestedMeta<'_>,
        allowed: &[&str],
    ) -> syn::Result<()> {
        match allowed.iter().find(|name| option.path.is_ident(name)).copied() {
            Some("crate") => self.root = Some(Path::parse_mod_style(option.value()?)?),
            Some("rename") => self.rename = Some(option.value()?.parse::<LitStr>()?.value()),
            Some("skip") => self.is_skipped = true,
            Some("default") => self.has_default = true,
            Some("readonly") => self.is_read_only = true,
            Some("userdata") => self.is_userdata = true,
            _ if allowed.is_empty() => {
                return Err(option.error("a field with no name takes no options"));
            }
            _ => {
                return Err(
                    option.error(format!("the options here are `{}`", allowed.join("`, `")))
                );
            }
        }
        Ok(())
    }

    /// What scripts call the thing that Rust calls `ident`.
    pub fn name(&self, ident: &Ident) -> String {
        self.rename.clone().unwrap_or_else(|| ident.unraw().to_string())
    }

    pub fn root(&self) -> Path {
        self.root.clone().unwrap_or_else(|| syn::parse_quote!(::mua))
    }
}

impl Container {
    pub fn read(input: DeriveInput) -> syn::Result<Self> {
        let options = Options::read(&input.attrs, &["crate", "rename", "userdata"])?;
        let (ident, (_, arguments, _)) = (&input.ident, input.generics.split_for_impl());
        let own_type = quote!(#ident #arguments);
        let body = match &input.data {
            Data::Struct(data) => Body::Struct(Fields::read(&data.fields, &own_type)?),
            Data::Enum(data) => {
                let variant = |variant: &syn::Variant| {
                    let name = Options::read(&variant.attrs, &["rename"])?.name(&variant.ident);
                    let fields = Fields::read(&variant.fields, &own_type)?;
                    Ok(Variant { ident: variant.ident.clone(), name, fields })
                };
                let variants =
                    data.variants.iter().map(variant).collect::<syn::Result<Vec<_>>>()?;
                check_distinct(variants.iter().map(|variant| (&variant.name, &variant.ident)))?;
                Body::Enum(variants)
            }
            Data::Union(_) => {
                return Err(syn::Error::new(ident.span(), "a script cannot use a union"));
            }
        };
        Ok(Self {
            root: options.root(),
            ident: input.ident,
            generics: input.generics,
            options,
            body,
        })
    }

    /// The type with its parameters.
    pub fn own_type(&self) -> TokenStream {
        let (ident, (_, arguments, _)) = (&self.ident, self.generics.split_for_impl());
        quote!(#ident #arguments)
    }

    /// The generics, with `bound` on each type parameter.
    pub fn bounded(&self, bound: &TokenStream) -> Generics {
        let mut generics = self.generics.clone();
        for parameter in self.generics.type_params().map(|parameter| &parameter.ident) {
            generics.make_where_clause().predicates.push(syn::parse_quote!(#parameter: #bound));
        }
        generics
    }

    /// The fields that scripts see by name.
    pub fn named_fields(&self) -> Vec<&Field> {
        match &self.body {
            Body::Struct(fields) if fields.shape == Shape::Record => fields.shown().collect(),
            _ => Vec::new(),
        }
    }
}

impl Fields {
    fn read(fields: &syn::Fields, own_type: &TokenStream) -> syn::Result<Self> {
        let (shape, allowed): (_, &[_]) = match fields {
            syn::Fields::Unit => (Shape::Unit, &[]),
            syn::Fields::Unnamed(_) if fields.len() == 1 => (Shape::Newtype, &[]),
            syn::Fields::Unnamed(_) => (Shape::List, &[]),
            syn::Fields::Named(_) => (Shape::Record, &["rename", "skip", "default", "readonly"]),
        };
        let field = |(field, member): (&syn::Field, Member)| {
            let options = Options::read(&field.attrs, allowed)?;
            let name = field.ident.as_ref().map(|ident| options.name(ident)).unwrap_or_default();
            Ok(Field {
                member,
                name,
                kind: replace_self(field.ty.to_token_stream(), own_type),
                options,
            })
        };
        let all = fields.iter().zip(fields.members()).map(field).collect::<syn::Result<_>>()?;
        let fields = Self { shape, all };
        check_distinct(fields.shown().filter_map(|field| match &field.member {
            Member::Named(ident) => Some((&field.name, ident)),
            Member::Unnamed(_) => None,
        }))?;
        Ok(fields)
    }

    /// Those that are not skipped.
    pub fn shown(&self) -> impl Iterator<Item = &Field> {
        self.all.iter().filter(|field| !field.options.is_skipped)
    }
}

/// Refuses two things that scripts would call by one name.
pub(super) fn check_distinct<'a>(
    names: impl Iterator<Item = (&'a String, &'a Ident)>,
) -> syn::Result<()> {
    let mut seen = std::collections::BTreeSet::new();
    match names.into_iter().find(|(name, _)| !seen.insert(*name)) {
        Some((name, ident)) => {
            Err(syn::Error::new(ident.span(), format!("the name `{name}` is used twice")))
        }
        None => Ok(()),
    }
}

pub(super) fn replace_self(tokens: TokenStream, own_type: &TokenStream) -> TokenStream {
    let each = |tree| match tree {
        TokenTree::Ident(name) if name == "Self" => own_type.clone(),
        TokenTree::Group(group) => {
            let mut replaced =
                Group::new(group.delimiter(), replace_self(group.stream(), own_type));
            replaced.set_span(group.span());
            replaced.into_token_stream()
        }
        other => other.into(),
    };
    tokens.into_iter().map(each).collect()
}

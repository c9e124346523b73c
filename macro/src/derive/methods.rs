//! `#[methods]`: the functions of an `impl` block, as the methods of a userdata.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::parse::Parser;
use syn::spanned::Spanned;
use syn::{FnArg, Ident, ImplItem, ImplItemFn, ItemImpl, Pat, ReceiverKind, ReturnType, Type};

use super::describe::describe;
use super::model::{Options, check_distinct, replace_self};
use super::{in_own_scope, members};

/// How a function takes the object.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Receiver {
    None,
    Shared,
    Mutable,
}

struct Method {
    ident: Ident,
    name: String,
    documentation: String,
    /// Its `#[cfg]`s, which are not yet resolved when an attribute runs.
    conditions: TokenStream,
    receiver: Receiver,
    /// Whether its first parameter after `self` is the state.
    takes_lua: bool,
    /// The name and the type of each parameter that a script passes.
    parameters: Vec<(String, TokenStream)>,
    result: TokenStream,
}

pub(crate) fn expand(arguments: TokenStream, input: TokenStream) -> TokenStream {
    let mut block: ItemImpl = match syn::parse2(input.clone()) {
        Ok(block) => block,
        Err(error) => {
            let error = error.into_compile_error();
            return quote!(#error #input);
        }
    };
    let items = generate(arguments, &block).unwrap_or_else(syn::Error::into_compile_error);
    for item in &mut block.items {
        if let ImplItem::Fn(function) = item {
            function.attrs.retain(|attribute| !attribute.path().is_ident("mua"));
        }
    }
    quote!(#block #items)
}

fn generate(arguments: TokenStream, block: &ItemImpl) -> syn::Result<TokenStream> {
    let mut options = Options::default();
    syn::meta::parser(|option| options.set(&option, &["crate"])).parse2(arguments)?;
    let own_type = block.self_ty.to_token_stream();
    let mut methods = Vec::new();
    for item in &block.items {
        if let ImplItem::Fn(function) = item {
            methods.extend(Method::read(function, &own_type)?);
        }
    }
    let certain = methods.iter().filter(|method| method.conditions.is_empty());
    check_distinct(certain.map(|method| (&method.name, &method.ident)))?;

    let (parameters, arguments, bounds) = block.generics.split_for_impl();
    let (additions, lines) =
        (methods.iter().map(Method::addition), methods.iter().map(Method::line));
    let members = methods.iter().filter_map(Method::member);
    let is_open = methods.iter().any(|method| matches!(&*method.name, "__index" | "__newindex"));
    let checked = if is_open { quote!(__Any) } else { quote!(ItsMethods #arguments) };
    let items = quote! {
        impl #parameters _boundary::derived::Methods for #own_type #bounds {
            fn add<__Methods: _mua::UserDataMethods<Self>>(__methods: &mut __Methods) {
                #(#additions)*
            }

            fn describe(
                __classes: &mut _mua::__private::Classes,
                __class: &::core::primitive::str,
            ) -> ::std::vec::Vec<::std::string::String> {
                let mut __lines = ::std::vec::Vec::new();
                #(#lines)*
                __lines
            }
        }

        pub struct ItsMethods #parameters #bounds {
            #(#members)*
            __of: _boundary::members::Of<#own_type>,
        }

        impl #parameters _boundary::members::HasMethods for #own_type #bounds {
            type Methods<__Any> = #checked;
        }
    };
    Ok(in_own_scope(&options.root(), &items))
}

impl Method {
    /// `None` if it is skipped.
    fn read(function: &ImplItemFn, own_type: &TokenStream) -> syn::Result<Option<Self>> {
        let (options, signature) =
            (Options::read(&function.attrs, &["rename", "skip"])?, &function.sig);
        if options.is_skipped {
            return Ok(None);
        }
        let refuse = |span: Span, what: &str| {
            let help = "leave it out with `#[mua(skip)]`";
            Err(syn::Error::new(
                span,
                format!("a script cannot call a function that {what}\nhelp: {help}"),
            ))
        };
        if let Some(keyword) = signature.asyncness {
            return refuse(keyword.span, "is `async`");
        } else if let Some(parameter) = signature.generics.params.first() {
            return refuse(parameter.span(), "is generic");
        }
        let (mut receiver, mut takes_lua, mut parameters) = (Receiver::None, false, Vec::new());
        for input in &signature.inputs {
            match input {
                FnArg::Receiver(own) => {
                    receiver = match own.kind {
                        ReceiverKind::Reference(_, _, None) => Receiver::Shared,
                        ReceiverKind::Reference(..) => Receiver::Mutable,
                        _ => {
                            return refuse(
                                own.self_token.span,
                                "does not take `&self` or `&mut self`",
                            );
                        }
                    }
                }
                FnArg::Typed(typed) if parameters.is_empty() && is_lua(&typed.ty) => {
                    takes_lua = true
                }
                FnArg::Typed(typed) => {
                    let name = match &*typed.pat {
                        Pat::Ident(pattern) => pattern.ident.unraw().to_string(),
                        _ => format!("argument{}", parameters.len() + 1),
                    };
                    parameters.push((
                        name,
                        replace_self(with_static(typed.ty.to_token_stream()), own_type),
                    ));
                }
            }
        }
        let result = match &signature.output {
            ReturnType::Default => quote!(()),
            ReturnType::Type(_, kind) => {
                replace_self(with_static(kind.to_token_stream()), own_type)
            }
        };
        let conditions = function.attrs.iter().filter(|attribute| attribute.path().is_ident("cfg"));
        Ok(Some(Self {
            ident: signature.ident.clone(),
            name: options.name(&signature.ident),
            documentation: options.documentation,
            conditions: quote!(#(#conditions)*),
            receiver,
            takes_lua,
            parameters,
            result,
        }))
    }

    fn is_metamethod(&self) -> bool {
        self.name.starts_with("__")
    }

    /// The type `(A, (B, ()))` of its parameters.
    fn list(&self) -> TokenStream {
        self.parameters.iter().rfold(quote!(()), |rest, (_, kind)| quote!((#kind, #rest)))
    }

    /// The statement that registers it.
    fn addition(&self) -> TokenStream {
        let Self { ident, name, conditions, .. } = self;
        let (kind, this) = match self.receiver {
            Receiver::None => ("function", None),
            Receiver::Shared => ("method", Some(quote!(__this,))),
            Receiver::Mutable => ("method_mut", Some(quote!(__this,))),
        };
        let add = format_ident!("add_{}{kind}", if self.is_metamethod() { "meta_" } else { "" });
        let variables: Vec<_> =
            (0..self.parameters.len()).map(|position| format_ident!("__{position}")).collect();
        let pattern =
            variables.iter().rfold(quote!(()), |rest, variable| quote!((#variable, #rest)));
        let arguments = self.parameters.iter().zip(&variables).map(|((_, kind), variable)| {
            quote!(<#kind as _boundary::parameter::Parameter<_>>::lend(#variable, &mut ::core::option::Option::None))
        });
        let (lua, list) = (self.takes_lua.then(|| quote!(__lua,)), self.list());
        let mut results = quote!(_boundary::parameter::Returned::into_values(Self::#ident(#this #lua #(#arguments),*)));
        // A result that borrows is converted while the object is still borrowed.
        if self.result.to_string().contains('\'') {
            results = quote!(#results.and_then(|__values| _mua::IntoLuaMulti::into_lua_multi(__values, __lua)));
        }
        quote! {
            #conditions
            _mua::UserDataMethods::#add(
                __methods,
                #name,
                |__lua, #this __taken: _boundary::parameter::Taken<#list, _>| {
                    let #pattern = __taken.0;
                    let __results = #results;
                    __results
                },
            );
        }
    }

    /// The statement that adds its line to a class.
    fn line(&self) -> Option<TokenStream> {
        let Self { name, documentation, conditions, result, .. } = self;
        let has_self = self.receiver != Receiver::None;
        let names = has_self
            .then_some("self")
            .into_iter()
            .chain(self.parameters.iter().map(|(name, _)| &**name));
        let own = has_self.then(|| quote!(::std::borrow::ToOwned::to_owned(__class)));
        let kinds = own.into_iter().chain(self.parameters.iter().map(|(_, kind)| describe(kind)));
        (!self.is_metamethod()).then(|| {
            quote!(#conditions {
                let __kinds = ::std::vec![#(#kinds),*];
                let __results = _boundary::derived::results_of::<#result, _>().describe_all(__classes);
                let __kind = _mua::__private::Classes::function(&[#(#names),*], __kinds, &__results);
                __lines.push(_mua::__private::Classes::field(#name, #documentation, &__kind));
            })
        })
    }

    /// Its field in the struct that checks scripts.
    fn member(&self) -> Option<TokenStream> {
        let (list, conditions) = (self.list(), &self.conditions);
        let kind = match self.receiver {
            _ if self.is_metamethod() => return None,
            Receiver::None => quote!(_boundary::probe::AsFunction<#list>),
            _ => quote!(_boundary::arguments::Method<#list>),
        };
        members::member(&self.name, true, &kind).map(|member| quote!(#conditions #member))
    }
}

/// Whether `kind` is `&Lua`.
fn is_lua(kind: &Type) -> bool {
    let Type::Reference(reference) = kind else { return false };
    matches!(&*reference.elem, Type::Path(path) if path.path.segments.last().is_some_and(|last| last.ident == "Lua"))
}

/// A type with `'static` for each lifetime that is left out after a `&`, or is `'_`.
fn with_static(kind: TokenStream) -> TokenStream {
    let is_mark = |tree: Option<&TokenTree>, wanted| matches!(tree, Some(TokenTree::Punct(mark)) if mark.as_char() == wanted);
    let trees: Vec<_> = kind.into_iter().collect();
    let each = |(position, tree): (usize, &TokenTree)| match tree {
        TokenTree::Group(group) => {
            proc_macro2::Group::new(group.delimiter(), with_static(group.stream()))
                .into_token_stream()
        }
        TokenTree::Ident(name)
            if name == "_" && is_mark(trees.get(position.wrapping_sub(1)), '\'') =>
        {
            quote!(static)
        }
        _ if is_mark(Some(tree), '&') && !is_mark(trees.get(position + 1), '\'') => {
            quote!(#tree 'static)
        }
        _ => tree.to_token_stream(),
    };
    trees.iter().enumerate().map(each).collect()
}

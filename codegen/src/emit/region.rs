//! A region: its fast form, then its general form for when that gives up.

use proc_macro2::TokenStream;
use quote::quote;

use super::fast::{self, AGAIN, DONE, FastRegion};
use super::function::{Function, named_lifetime};
use super::general;
use super::operand::Type;
use super::resume::Points;
use crate::flat::{Form, Label, Statement, VariableId};

impl<'p, 'c> Function<'p, 'c> {
    pub fn region(&mut self, form: Form, block: &'p [Statement<'c>]) -> TokenStream {
        if let Form::Loop(label) = form {
            self.open_label(label);
            let tokens = self.loop_region(label, block);
            return self.close_label(tokens);
        }
        let declarations = self.declare_escaping(block);
        if form == Form::Cold {
            let general = general::region(self, block, &Points::default(), 0, &[]);
            return quote!(#declarations { #general });
        }
        let (safe_point, points) = (self.safe_point(block), self.points(block));
        let FastRegion { before, code, carried, last_point, .. } =
            fast::region(self, block, &points, None);
        let Some(last_point) = last_point else {
            return quote!(#safe_point #declarations { #before let vm = &*vm; #code });
        };
        let general = self.fallback(block, &points, last_point, &carried);
        let region = named_lifetime(&self.fresh("region"));
        quote! {
            #safe_point #declarations
            #region: {
                #before
                let from: u32 = 'fast: { let vm = &*vm; #code break #region; };
                #general
            }
        }
    }

    /// General code behind a fast form. Its sites come through `black_box`, or rustc would work out
    /// the address of each ahead of every loop.
    fn fallback(
        &mut self,
        block: &'p [Statement<'c>],
        points: &Points,
        last_point: u32,
        carried: &[(VariableId, Type)],
    ) -> TokenStream {
        let general = general::region(self, block, points, last_point, carried);
        quote!(let s = black_box(s); #general)
    }

    /// The fast form is a loop of its own, so that nothing general lies on its back edge. When it
    /// gives up, general code finishes that turn, and the fast loop starts again.
    fn loop_region(&mut self, label: Label, block: &'p [Statement<'c>]) -> TokenStream {
        let (safe_point, points) = (self.safe_point(block), self.points(block));
        let FastRegion { before, hoisted, code, after, carried, last_point } =
            fast::region(self, block, &points, Some(label));
        let pause = safe_point
            .as_ref()
            .map(|_| quote!(if vm.wants_safe_point() { cold_path(); break 'fast #AGAIN; }));
        let general = last_point.map(|last_point| {
            let general = self.fallback(block, &points, last_point, &carried);
            quote!(if from != #AGAIN { #general })
        });
        let leave = self.exit(label);
        quote! {
            loop {
                #safe_point #before
                let from: u32 = 'fast: { let vm = &*vm; #hoisted loop { #code #pause } };
                #after
                if from == #DONE { #leave }
                #general
            }
        }
    }

    fn points(&self, block: &[Statement<'_>]) -> Points {
        Points::new(block, &|variable| !self.has_home(variable))
    }

    pub fn safe_point(&self, block: &[Statement<'_>]) -> Option<TokenStream> {
        let site = self.own_site();
        self.plan
            .allocates(block)
            .then(|| super::checked(&quote!(()), &quote!(vm.safe_point_at(#site))))
    }
}

// Package interop holds recipes, written as tests, for using dtauth with other
// clients, loaders and encoders. It is a module of its own so that their
// dependencies never reach dtauth's users.
package interop

// Package interop holds recipes, written as tests, for using dtauth with other
// clients, loaders, encoders and databases. It is a module of its own so that
// their dependencies never reach dtauth's users.
package interop

// Package usage measures processes for the benchmark commands.
package usage

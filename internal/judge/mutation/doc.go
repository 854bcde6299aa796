// Package mutation measures how many faults casvet misses. Its test plants
// small mistakes in correct objects, keeps those that a stress run on compiled
// code shows to be wrong, and asks the command about each.
package mutation

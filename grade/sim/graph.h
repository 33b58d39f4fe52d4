// The states that a search has met, and the moves between them.
#pragma once

#include "keep.h"

// States are numbered in the order that they were met, from 0.
struct node {
  struct key key;
  uint parent;     // the state from which it was first met
  uint first_edge; // it has one for each option, in their order
  ushort nedges;   // 0 until it has been explored
  ushort option;   // the parent's, that leads here
  ushort depth;
  uchar waiting; // a bit for each process that is in a call that ought to return
};

struct edge {
  uint to;
  uchar actor; // these two are as in run.h
  bool optional;
  bool returns; // the actor's call
};

extern struct graph {
  struct node *nodes;
  struct edge *edges;
  uint nnodes, nedges;
} graph;

void graph_clear(void);

// The number of the state with this node's key. If there is none, the node is added.
uint graph_meet(struct node node);

// A state's edges must be added one after another.
void graph_add_edge(uint from, struct edge edge);

#define for_each_edge(edge, state)                                                       \
  for (const struct edge *edge = graph.edges + graph.nodes[state].first_edge,            \
                         *edge##_end = edge + graph.nodes[state].nedges;                 \
       edge < edge##_end; edge++)

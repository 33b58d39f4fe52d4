#include "graph.h"

#define LEAST_ROOM 1024

struct graph graph;

// A hash table, never more than half full, of each state's number plus 1.
static uint *table;
static uint room, edge_room;

static uint *slot_for(struct key key)
{
  uint at = key.low & (2 * room - 1);
  while (table[at] && !same_key(graph.nodes[table[at] - 1].key, key))
    at = (at + 1) & (2 * room - 1);
  return &table[at];
}

static void make_room(uint states)
{
  room = states;
  graph.nodes = resize(graph.nodes, room * sizeof *graph.nodes);
  table =
      memset(resize(table, 2UL * room * sizeof *table), 0, 2UL * room * sizeof *table);
  for (uint state = 0; state < graph.nnodes; state++)
    *slot_for(graph.nodes[state].key) = state + 1;
}

void graph_clear(void)
{
  graph.nnodes = graph.nedges = 0;
  make_room(LEAST_ROOM);
}

uint graph_meet(struct node node)
{
  if (graph.nnodes == room)
    make_room(2 * room);
  uint *slot = slot_for(node.key);
  if (!*slot) {
    graph.nodes[graph.nnodes++] = node;
    *slot = graph.nnodes;
  }
  return *slot - 1;
}

void graph_add_edge(uint from, struct edge edge)
{
  if (graph.nedges == edge_room) {
    edge_room = 2 * edge_room + LEAST_ROOM;
    graph.edges = resize(graph.edges, edge_room * sizeof edge);
  }
  if (graph.nodes[from].nedges++ == 0)
    graph.nodes[from].first_edge = graph.nedges;
  graph.edges[graph.nedges++] = edge;
}

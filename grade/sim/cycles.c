// A cycle lies within one strongly connected component, which Tarjan's algorithm finds.
// A state is ruled out if an actor that must move there never moves within its component.
// That may split the component, so it is repeated. What is left then has a fair cycle.
#include "cycles.h"

#define NONE (~0U)

static struct mark {
  bool ruled_out;
  ushort next_edge;
  uint component;       // its first state, or NONE
  uint order, earliest; // Tarjan's numbers, from 1
  uint came_from;       // in a search: a state, or NONE
  uint below;           // the next state on Tarjan's stack, or in a search's queue
  uint64 moved;         // for a first state, the actors that move within its component
} * marks;

static uint barred; // the processes that may not return, a bit for each
static bool fair;

static bool may_follow(const struct edge *edge)
{
  return !marks[edge->to].ruled_out && !(edge->returns && (barred >> edge->actor & 1));
}

static bool stays_within(uint state, const struct edge *edge)
{
  return may_follow(edge) && marks[edge->to].component == marks[state].component;
}

static uint64 must_move(uint state)
{
  uint64 actors = 0;
  for_each_edge (edge, state)
    actors |= (uint64)(fair && !edge->optional) << edge->actor;
  return actors;
}

// ---- Components ----

static uint top, count;

static uint enter(uint state, uint from)
{
  count++;
  marks[state] = (struct mark){.component = NONE,
                               .order = count,
                               .earliest = count,
                               .came_from = from,
                               .below = top};
  return top = state;
}

static uint leave(uint state)
{
  const struct mark *mark = &marks[state];

  for (; mark->earliest == mark->order && mark->component == NONE; top = marks[top].below)
    marks[top].component = state;
  if (mark->came_from != NONE)
    marks[mark->came_from].earliest =
        MIN(marks[mark->came_from].earliest, mark->earliest);
  return mark->came_from;
}

// One step of a depth-first search. Returns the state in which it goes on.
static uint advance(uint state)
{
  struct mark *mark = &marks[state];

  if (mark->next_edge == graph.nodes[state].nedges)
    return leave(state);
  const struct edge *edge =
      &graph.edges[graph.nodes[state].first_edge + mark->next_edge++];
  if (may_follow(edge) && !marks[edge->to].order)
    return enter(edge->to, state);
  if (may_follow(edge) && marks[edge->to].component == NONE)
    mark->earliest = MIN(mark->earliest, marks[edge->to].order);
  return state;
}

static void find_components(void)
{
  top = NONE;
  count = 0;
  for (uint state = 0; state < graph.nnodes; state++)
    marks[state].order = 0;
  for (uint state = 0; state < graph.nnodes; state++)
    if (!marks[state].ruled_out && !marks[state].order)
      for (uint at = enter(state, NONE); at != NONE;)
        at = advance(at);
  for (uint state = 0; state < graph.nnodes; state++)
    for_each_edge (edge, state)
      if (!marks[state].ruled_out && stays_within(state, edge))
        marks[marks[state].component].moved |= 1UL << edge->actor;
}

// True if that may have split a component.
static bool rule_out_states(void)
{
  bool split = false;

  for (uint state = 0; state < graph.nnodes; state++) {
    if (marks[state].ruled_out)
      continue;
    uint64 moved = marks[marks[state].component].moved;
    marks[state].ruled_out = !moved || (must_move(state) & ~moved);
    split |= moved && marks[state].ruled_out;
  }
  return split;
}

// ---- A way round ----

static struct tour {
  struct lasso *lasso;
  uint start, at;
  uint64 owed, moved; // actors
} tour;

static void take(const struct edge *edge)
{
  struct lasso *lasso = tour.lasso;

  if (lasso->length < MAX_STEPS)
    lasso->options[lasso->length] =
        edge - (graph.edges + graph.nodes[tour.at].first_edge);
  lasso->length++;
  lasso->nlooping++;
  tour.at = edge->to;
  tour.moved |= 1UL << edge->actor;
  tour.owed |= must_move(tour.at);
}

// Follows the search's trail, which is recorded from its end.
static void go_to(uint state)
{
  if (state == tour.at)
    return;
  go_to(marks[state].came_from);
  for_each_edge (edge, tour.at) {
    if (edge->to == state && stays_within(tour.at, edge)) {
      take(edge);
      return;
    }
  }
}

// Goes the shortest way to a move that is owed, or if there is none, back to the start.
static void go_on(void)
{
  uint64 wanted = tour.owed & ~tour.moved;

  for (uint state = 0; state < graph.nnodes; state++)
    marks[state].came_from = NONE;
  marks[tour.at].came_from = tour.at;
  for (uint state = tour.at, last = state;; state = marks[state].below) {
    for_each_edge (edge, state) {
      if (!stays_within(state, edge))
        continue;
      if (wanted ? wanted >> edge->actor & 1 : edge->to == tour.start) {
        go_to(state);
        take(edge);
        return;
      }
      if (marks[edge->to].came_from == NONE) {
        marks[edge->to].came_from = state;
        last = marks[last].below = edge->to;
      }
    }
  }
}

static void make_lasso(uint start, struct lasso *lasso)
{
  lasso->length = graph.nodes[start].depth;
  lasso->nlooping = 0;
  for (const struct node *n = &graph.nodes[start]; n->depth > 0;
       n = &graph.nodes[n->parent])
    lasso->options[n->depth - 1] = n->option;
  tour = (struct tour){lasso, start, start, must_move(start), 0};
  do
    go_on();
  while (tour.at != start || (tour.owed & ~tour.moved));
}

// Only states in which all of `waiting` are in a call count.
static bool find_cycle(uint waiting, struct lasso *lasso)
{
  marks = resize(marks, graph.nnodes * sizeof *marks);
  for (uint state = 0; state < graph.nnodes; state++)
    marks[state].ruled_out = (graph.nodes[state].waiting & waiting) != waiting;
  do
    find_components();
  while (rule_out_states());

  for (uint state = 0; state < graph.nnodes; state++) {
    if (!marks[state].ruled_out) {
      make_lasso(state, lasso);
      return true;
    }
  }
  return false;
}

// This need not be fair. A disk or an owner may take its time, and meanwhile those who
// wait for it must sleep.
bool find_livelock(struct lasso *lasso)
{
  barred = ~0U;
  fair = false;
  return find_cycle(0, lasso);
}

bool find_starvation(int process, struct lasso *lasso)
{
  barred = 1U << process;
  fair = true;
  return find_cycle(barred, lasso);
}

// A cache policy that evicts what was used least often, and of those the oldest.
const { defineCachePolicy } = require('fwdplane/plugin');

const MOST_USES = 15;

const lfu = defineCachePolicy({
  word: 'lfu',
  about: 'Evicts what has answered the fewest Interests.',
  create(_settings, entries) {
    // One queue for each number of uses.
    const queues = Array.from({ length: MOST_USES + 1 }, () => entries.newQueue());
    const uses = [];
    const enter = (id, count) => {
      uses[id] = count;
      queues[count].push(id);
    };
    const leave = (id) => queues[uses[id]].remove(id);
    return {
      afterInsert: (id) => enter(id, 0),
      beforeErase: leave,
      beforeUse(id) {
        leave(id);
        enter(id, Math.min(uses[id] + 1, MOST_USES));
      },
      evict() {
        const id = queues.find((queue) => queue.first !== 0).first;
        leave(id);
        return id;
      },
    };
  },
});

module.exports = [lfu];

const MARGIN = 24;
const LARGEST_FIT = 1.15;
const SCALES = { least: 0.05, most: 4 };

/** Drag to move, and scroll to zoom. Until the user does either, the whole of `scene` is kept in view. */
export class Viewport {
  #frame;
  #scene;
  #size = { width: 1, height: 1 };
  #view = { x: 0, y: 0, scale: 1 };
  #moved = false;

  constructor(frame, scene) {
    this.#frame = frame;
    this.#scene = scene;
    new ResizeObserver(() => this.hold(this.#size)).observe(frame);
    frame.addEventListener('wheel', (event) => this.#zoom(event), { passive: false });
    frame.addEventListener('pointermove', ({ buttons, movementX, movementY }) => {
      const { x, y, scale } = this.#view;
      if (buttons === 1) this.#look({ x: x + movementX, y: y + movementY, scale }, true);
    });
  }

  /** Tells the size of the scene. */
  hold({ width, height }) {
    this.#size = { width, height };
    if (!this.#moved) this.fit();
  }

  fit() {
    const room = this.#frame.getBoundingClientRect();
    const { width, height } = this.#size;
    const fitting = Math.min((room.width - 2 * MARGIN) / width, (room.height - 2 * MARGIN) / height, LARGEST_FIT);
    const scale = Math.max(fitting, SCALES.least);
    this.#look({ x: (room.width - width * scale) / 2, y: (room.height - height * scale) / 2, scale }, false);
  }

  #zoom(event) {
    event.preventDefault();
    const room = this.#frame.getBoundingClientRect();
    const [pointerX, pointerY] = [event.clientX - room.left, event.clientY - room.top];
    const { x, y, scale: old } = this.#view;
    const scale = Math.min(Math.max(old * Math.exp(-event.deltaY / 500), SCALES.least), SCALES.most);
    const factor = scale / old;
    this.#look({ x: pointerX - (pointerX - x) * factor, y: pointerY - (pointerY - y) * factor, scale }, true);
  }

  #look(view, moved) {
    this.#view = view;
    this.#moved = moved;
    this.#scene.setAttribute('transform', `translate(${view.x} ${view.y}) scale(${view.scale})`);
  }
}

// An order that never changes, and the ways to mend it, each of which gives a new one.
//
// A place counts frames from 0 through the sequences and then the outliers.

const BY_HAND = 1;
/** What a place at the end of a sequence is worth, as odds against a place inside it. */
const OPEN_END = 0.1;
const OPPOSITE = { forward: "backward", backward: "forward" };

function slice(sequence, start, end = sequence.frames.length) {
  return {
    ...sequence,
    frames: sequence.frames.slice(start, end),
    confidence: sequence.confidence.slice(start, Math.max(start, end - 1)),
  };
}

function flip(sequence) {
  return {
    ...sequence,
    frames: [...sequence.frames].reverse(),
    confidence: [...sequence.confidence].reverse(),
    direction: OPPOSITE[sequence.direction] ?? sequence.direction,
  };
}

/** The parts end to end, in the direction of the longest. */
function chain(parts, confidenceOf = () => BY_HAND) {
  const longest = parts.reduce((a, b) => (b.frames.length > a.frames.length ? b : a));
  let [frames, confidence] = [[], []];
  for (const part of parts.filter((part) => part.frames.length)) {
    const join = frames.length ? [confidenceOf(frames.at(-1), part.frames[0])] : [];
    confidence = confidence.concat(join, part.confidence);
    frames = frames.concat(part.frames);
  }
  return { ...longest, frames, confidence };
}

function loose(frames) {
  return { frames, confidence: frames.slice(1).map(() => BY_HAND), direction: "unknown" };
}

export class Order {
  constructor(sequences, outliers, reversed = false) {
    this.sequences = sequences.filter((sequence) => sequence.frames.length);
    this.outliers = outliers;
    this.reversed = reversed;
    this.frames = this.sequences.flatMap((sequence) => sequence.frames).concat(outliers);
    this.placed = this.frames.length - outliers.length;
    this.placeOf = new Int32Array(this.frames.length);
    this.frames.forEach((frame, place) => {
      this.placeOf[frame] = place;
    });
    /** The confidence of the join after each place, or NaN where there is none. */
    this.confidence = new Float64Array(this.frames.length).fill(Number.NaN);
    this.starts = [];
    let start = 0;
    for (const sequence of this.sequences) {
      this.starts.push(start);
      this.confidence.set(sequence.confidence, start);
      start += sequence.frames.length;
    }
  }

  /** The sequence that holds a place, its number and its bounds; the outliers are number -1. */
  locate(place) {
    const outlier = place >= this.placed;
    const number = outlier ? -1 : this.starts.findLastIndex((start) => start <= place);
    const sequence = outlier ? loose(this.outliers) : this.sequences[number];
    const first = outlier ? this.placed : this.starts[number];
    return { number, sequence, first, last: first + sequence.frames.length - 1, at: place - first };
  }

  joinedAfter(place) {
    return this.confidence[place] >= 0;
  }

  areJoined(a, b) {
    const [first, second] = [this.placeOf[a], this.placeOf[b]];
    return Math.abs(first - second) === 1 && this.joinedAfter(Math.min(first, second));
  }

  reverseAll() {
    return new Order(this.sequences.map(flip), this.outliers, !this.reversed);
  }

  cut(place) {
    const { number, sequence, at } = this.locate(place);
    return this.#with({ [number]: [slice(sequence, 0, at + 1), slice(sequence, at + 1)] });
  }

  /** Join the sequence that ends at this place to the next. */
  join(place) {
    const { number, sequence } = this.locate(place);
    const joined = chain([sequence, this.sequences[number + 1]]);
    return this.#with({ [number]: [joined], [number + 1]: [] });
  }

  accept(place) {
    const { number, sequence, at } = this.locate(place);
    const accepted = chain([slice(sequence, 0, at + 1), slice(sequence, at + 1)]);
    return this.#with({ [number]: [accepted] });
  }

  reverseRun(first, last, confidenceOf) {
    const { number, head, run, tail } = this.#split(first, last);
    const turned = flip(run);
    const whole = run.frames.length === this.sequences[number].frames.length;
    const direction = whole ? turned.direction : run.direction;
    return this.#with({ [number]: [{ ...chain([head, turned, tail], confidenceOf), direction }] });
  }

  setAside(first, last) {
    const { number, head, run, tail } = this.#split(first, last);
    return this.#with({ [number]: [chain([head, tail])] }, this.outliers.concat(run.frames));
  }

  /** Put a run, of a sequence or of the outliers, beside the frame at `target`. */
  moveRun(first, last, target, after) {
    const { number, head, run, tail } = this.#split(first, last);
    const source = chain([head, tail]);
    const into = this.locate(target).number;
    const host = into === number ? source : this.sequences[into];
    const at = host.frames.indexOf(this.frames[target]) + (after ? 1 : 0);
    const moved = chain([slice(host, 0, at), run, slice(host, at)]);
    const changes = { [number]: [source], [into]: [moved] };
    return this.#with(changes, number < 0 ? source.frames : this.outliers);
  }

  /** Put an outlier where `chanceOf` likes it best; with nowhere to go, it starts a sequence. */
  putBack(frame, neighbour, chanceOf) {
    if (neighbour === undefined) {
      const outliers = this.outliers.filter((other) => other !== frame);
      return new Order([...this.sequences, loose([frame])], outliers, this.reversed);
    }
    const target = this.placeOf[neighbour];
    // The better side is the one whose other frame fits too, and whose join is cheap to give up.
    const gain = (join, other) =>
      this.joinedAfter(join)
        ? (chanceOf(frame, this.frames[other]) + 0.001) / (this.confidence[join] + 0.001)
        : OPEN_END;
    const after = gain(target, target + 1) >= gain(target - 1, target - 1);
    return this.moveRun(this.placeOf[frame], this.placeOf[frame], target, after);
  }

  /**
   * Give up the join after `place`, and join `frame`, which is one of its two ends, to `other`.
   * A join that comes about besides was nobody's choice, so it gets the model's own chance.
   */
  relink(place, frame, other, chanceOf) {
    const target = this.placeOf[other];
    const [here, there] = [this.locate(place), this.locate(target)];
    const leading = this.frames[place] === frame;
    const confidenceOf = (a, b) =>
      (a === frame && b === other) || (a === other && b === frame) ? BY_HAND : chanceOf(a, b);
    if (there.number === here.number) {
      const [first, last] =
        target > place
          ? [place + 1, leading ? target : target - 1]
          : [leading ? target + 1 : target, place];
      return this.reverseRun(first, last, confidenceOf);
    }
    const [head, tail] = [slice(here.sequence, 0, here.at + 1), slice(here.sequence, here.at + 1)];
    if (there.number < 0) {
      const outliers = this.outliers.filter((outlier) => outlier !== other);
      const widened = chain([head, loose([other]), tail], confidenceOf);
      return this.#with({ [here.number]: [widened] }, outliers);
    }
    // The other sequence parts at the weaker side of `other`, and `piece` starts with it.
    const strength = (join) => (this.joinedAfter(join) ? this.confidence[join] : -1);
    const partsBefore = strength(target - 1) <= strength(target);
    const at = there.at + (partsBefore ? 0 : 1);
    const [before, after] = [slice(there.sequence, 0, at), slice(there.sequence, at)];
    const [piece, rest] = partsBefore ? [after, before] : [flip(before), after];
    const parts = leading ? [chain([head, piece]), tail] : [head, chain([flip(piece), tail])];
    return this.#with({ [here.number]: parts, [there.number]: [rest] });
  }

  #split(first, last) {
    const { number, sequence, at } = this.locate(first);
    const end = at + last - first + 1;
    const [head, tail] = [slice(sequence, 0, at), slice(sequence, end)];
    return { number, head, run: slice(sequence, at, end), tail };
  }

  /** This order, with each numbered sequence replaced by a list of others. */
  #with(changes, outliers = this.outliers) {
    const sequences = this.sequences.flatMap((sequence, number) => changes[number] ?? [sequence]);
    return new Order(sequences, outliers, this.reversed);
  }
}

// The platform and its struts, from the real geometry, with the motion exaggerated.
/** @import { Geometry, Point } from "../types.ts" */
/** @import { View } from "./dom.js" */
/** @import { Hexapod } from "./hexapod.js" */
import { bitsAt, strutWords } from "./bits.js";
import { html, setAttributes, setText, svg } from "./dom.js";
import { displace, distance } from "./pose.js";

const [WIDTH, HEIGHT] = [280, 170];
/** How far the eye is above the xy plane, in radians. */
const TILT = 0.38;
/** The share of a strut that is drawn as its barrel. */
const BARREL = 0.55;
/** The exaggerations to choose from. */
const GAINS = [1000, 300, 100, 30, 10, 3, 1];
/** How far a joint may be drawn from its place, as a share of the radius. */
const REACH = 0.22;
const ZERO = [0, 0, 0, 0, 0, 0];

/** Right, down and towards the eye, which is `turn` radians around z. @param {number} turn */
function projection(turn) {
  return (/** @type {Point} */ [x, y, z]) => {
    const right = x * Math.cos(turn) - y * Math.sin(turn);
    const away = x * Math.sin(turn) + y * Math.cos(turn);
    return [right, -z * Math.cos(TILT) - away * Math.sin(TILT), -away];
  };
}

/** The projection in which the closest two struts are furthest apart. @param {Geometry} geometry */
function clearestProjection({ basePositions, mirrorPositions }) {
  const marks = mirrorPositions.map((end, i) => between(end, basePositions[i], BARREL / 2));
  // None looks along x or y, which would hide that axis behind z.
  const turns = [0, 90, 180, 270].flatMap((start) => [25, 35, 45, 55, 65].map((at) => start + at));
  const views = turns.map((degrees) => {
    const project = projection(degrees * Math.PI / 180);
    const seen = marks.map((mark) => project(mark).slice(0, 2));
    const gaps = seen.flatMap((a, i) => seen.slice(0, i).map((b) => distance(a, b)));
    return { project, gap: Math.min(...gaps) };
  });
  return views.reduce((best, view) => view.gap > 1.01 * best.gap ? view : best).project;
}

/** @param {Point} from @param {Point} to @param {number} share Above 1, it is beyond `to`. */
function between(from, to, share) {
  return from.map((value, k) => value + share * (to[k] - value));
}

/** The ring through the outermost joint, and the point of it nearest each joint. @param {readonly Point[]} joints */
function frameOf(joints) {
  const radius = Math.max(...joints.map(([x, y]) => Math.hypot(x, y)));
  const z = joints.find(([x, y]) => Math.hypot(x, y) === radius)?.[2] ?? 0;
  const at = (
    /** @type {number} */ angle,
  ) => [radius * Math.cos(angle), radius * Math.sin(angle), z];
  const ring = Array.from({ length: 48 }, (_, i) => at(i * Math.PI / 24));
  return { radius, z, ring, feet: joints.map(([x, y]) => at(Math.atan2(y, x))) };
}

/** @param {(point: Point) => number[]} project */
function compass(project) {
  const arms = ["x", "y", "z"].flatMap((name, axis) => {
    const [x, y] = project([0, 1, 2].map((k) => k === axis ? 15 : 0));
    const out = 1 + 6 / Math.hypot(x, y);
    return [svg("line", { x2: x, y2: y }), svg("text", { x: x * out, y: y * out }, name)];
  });
  return svg("g", { class: "compass", transform: `translate(14 ${HEIGHT - 10})` }, ...arms);
}

/** @param {Hexapod} hexapod @returns {View} */
export function drawingView(hexapod) {
  const { basePositions: moving, mirrorPositions: fixed } = hexapod.geometry;
  const [base, platform] = [frameOf(fixed), frameOf(moving)];
  const project = clearestProjection(hexapod.geometry);
  const scale = 0.4 * WIDTH / platform.radius;
  const middle = project([0, 0, (base.z + platform.z) / 2])[1];
  const place = (/** @type {Point} */ point) => {
    const [x, y] = project(point);
    return [WIDTH / 2 + x * scale, HEIGHT / 2 + (y - middle) * scale].map((at) => +at.toFixed(1));
  };
  const path = (/** @type {readonly Point[]} */ points) => `M${points.map(place).join("L")}`;
  const brackets = (/** @type {readonly Point[]} */ joints, /** @type {Point[]} */ feet) => {
    return joints.map((joint, i) => path([joint, feet[i]])).join("");
  };

  const [plate, posts] = ["platform", "bracket"].map((name) => svg("path", { class: name }));
  const struts = moving.map((_, i) => {
    const [rod, barrel] = ["rod", "barrel"].map((name) => svg("path", { class: name }));
    const label = svg("g", {}, svg("circle", { r: 6.5 }), svg("text", {}, String(i + 1)));
    const depth = project(moving[i])[2] + project(fixed[i])[2];
    return { rod, barrel, label, depth, group: svg("g", { class: "strut" }, rod, barrel, label) };
  });
  const label = `The ${hexapod.name} hexapod's platform and six struts`;
  const picture = svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label },
    svg("path", { class: "rest", d: `${path(platform.ring)}Z` }),
    ...[plate, posts, svg("path", { class: "bracket", d: brackets(fixed, base.feet) })],
    svg("path", { class: "base", d: `${path(base.ring)}Z` }),
    ...struts.toSorted((a, b) => a.depth - b.depth).map(({ group }) => group),
    compass(project),
  );
  const caption = html("figcaption");
  let gain = GAINS[0];
  let lastDemand = "";

  return {
    element: html("figure", { class: "drawing measured" }, picture, caption),
    render() {
      const { pivot } = hexapod.envelope;
      const { application } = hexapod.tel;
      const [position, demand] = [application?.position, application?.demand]
        .map((axes) => axes?.every(Number.isFinite) ? axes : ZERO);
      const farthest = Math.max(
        ...[position, demand].flatMap((axes) => {
          return displace(moving, axes, pivot).map((end, i) => distance(end, moving[i]));
        }),
      );
      const fits = GAINS.find((gain) => gain * farthest <= REACH * platform.radius) ?? 1;
      // It grows only with a new target, so that the picture never rescales during a move.
      gain = String(demand) === lastDemand ? Math.min(gain, fits) : fits;
      lastDemand = String(demand);
      const exaggerate = (/** @type {readonly Point[]} */ points) => {
        return displace(points, position, pivot).map((end, i) => between(points[i], end, gain));
      };
      const joints = exaggerate(moving);
      setAttributes(plate, { d: `${path(exaggerate(platform.ring))}Z` });
      setAttributes(posts, { d: brackets(joints, exaggerate(platform.feet)) });
      struts.forEach(({ rod, barrel, label, group }, i) => {
        // The barrel keeps its length, so that the rod is seen to slide.
        const share = BARREL * distance(moving[i], fixed[i]) / distance(joints[i], fixed[i]);
        const along = (/** @type {number} */ part) => between(fixed[i], joints[i], part);
        setAttributes(rod, { d: path([fixed[i], joints[i]]) });
        setAttributes(barrel, { d: path([fixed[i], along(Math.min(share, 1))]) });
        setAttributes(label, { transform: `translate(${place(along(share / 2))})` });
        const faulty = hexapod.hasTelemetry && bitsAt(strutWords(hexapod, i), "fault").length > 0;
        group.classList.toggle("faulty", faulty);
      });
      setText(caption, application ? `Motion × ${gain}; dashes mark zero` : "Drawn at zero");
    },
  };
}

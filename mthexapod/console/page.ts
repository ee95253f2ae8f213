// The files of `page/`, as text imports, so that they come along in a bundle and from a URL.
import alertView from "./page/alert_view.js" with { type: "text" };
import barView from "./page/bar_view.js" with { type: "text" };
import bits from "./page/bits.js" with { type: "text" };
import bitsView from "./page/bits_view.js" with { type: "text" };
import demo from "./page/demo.js" with { type: "text" };
import dom from "./page/dom.js" with { type: "text" };
import drawingView from "./page/drawing_view.js" with { type: "text" };
import facts from "./page/facts.js" with { type: "text" };
import format from "./page/format.js" with { type: "text" };
import graphicsCss from "./page/graphics.css" with { type: "text" };
import hexapod from "./page/hexapod.js" with { type: "text" };
import hexapodView from "./page/hexapod_view.js" with { type: "text" };
import iconSvg from "./page/icon.svg" with { type: "text" };
import indexHtml from "./page/index.html" with { type: "text" };
import layoutCss from "./page/layout.css" with { type: "text" };
import logView from "./page/log_view.js" with { type: "text" };
import main from "./page/main.js" with { type: "text" };
import moveControls from "./page/move_controls.js" with { type: "text" };
import panelCss from "./page/panel.css" with { type: "text" };
import plotsView from "./page/plots_view.js" with { type: "text" };
import pose from "./page/pose.js" with { type: "text" };
import positionView from "./page/position_view.js" with { type: "text" };
import records from "./page/records.js" with { type: "text" };
import remote from "./page/remote.js" with { type: "text" };
import simulatorView from "./page/simulator_view.js" with { type: "text" };
import socket from "./page/socket.js" with { type: "text" };
import stateControls from "./page/state_controls.js" with { type: "text" };
import statusView from "./page/status_view.js" with { type: "text" };
import strutsView from "./page/struts_view.js" with { type: "text" };
import themeCss from "./page/theme.css" with { type: "text" };

/** The text of each file, by its name. */
export const PAGE: Readonly<Record<string, string>> = {
  "alert_view.js": alertView,
  "bar_view.js": barView,
  "bits.js": bits,
  "bits_view.js": bitsView,
  "demo.js": demo,
  "dom.js": dom,
  "drawing_view.js": drawingView,
  "facts.js": facts,
  "format.js": format,
  "graphics.css": graphicsCss,
  "hexapod.js": hexapod,
  "hexapod_view.js": hexapodView,
  "icon.svg": iconSvg,
  "index.html": indexHtml,
  "layout.css": layoutCss,
  "log_view.js": logView,
  "main.js": main,
  "move_controls.js": moveControls,
  "panel.css": panelCss,
  "plots_view.js": plotsView,
  "pose.js": pose,
  "position_view.js": positionView,
  "records.js": records,
  "remote.js": remote,
  "simulator_view.js": simulatorView,
  "socket.js": socket,
  "state_controls.js": stateControls,
  "status_view.js": statusView,
  "struts_view.js": strutsView,
  "theme.css": themeCss,
};

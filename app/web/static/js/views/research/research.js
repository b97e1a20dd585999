import { topics } from "../../topics.js";
import natural from "./natural.js";
import premium from "./premium.js";
import { holdingReturns, realReturn } from "./returns.js";

export default topics("topic", "Topic", {
  premia: { label: "Realised term premia", open: holdingReturns },
  acm: { label: "The term premium (Adrian, Crump and Moench)", open: premium },
  real: { label: "The long real return", open: realReturn },
  natural: { label: "The natural rate", open: natural },
});

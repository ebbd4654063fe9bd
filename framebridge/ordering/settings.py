"""Every number by which ordering can be tuned, stage by stage, each with its reason.

The numbers that define a cue or a feature stand beside it, since they are part of a fitted model.
After changing one under "Describe", "Group" or "Match", refit the models too.
"""

from typing import NamedTuple

# Describe

DESCRIPTOR_LENGTH = 192
"""A random projection to this many values changes distances by about 5%."""

# Group: duplicates

MAX_DUPLICATE_RMS = 3.0
"""Root mean square, in grey levels, by which any number of duplicates may differ."""
MAX_SMALL_CLUSTER_RMS = 8.0
"""Up to three may differ by more. Many such frames are rather a still scene from a noisy camera."""
MAX_DUPLICATE_PIXEL_DIFFERENCE = 8
"""Grey levels by which any pixel of two duplicates may differ at 32×32."""
MIN_CLUSTER_SEPARATION = 4.0
"""How many times further from all other frames duplicates are than from each other."""
MIN_PAIR_SEPARATION = 10.0
"""Two frames are often a true, short step, and do no harm if they are ordered like any others."""
MIN_RESAVED_SEPARATION, MIN_RESAVED_SHARE = 1.7, 0.85
"""A smaller gap will do if this share of the frames has a twin, as when all were saved again."""
MIN_RESAVED_PAIRS = 6
"""Fewer frames can fall into pairs by chance."""
MAX_DUPLICATE_DRIFT = 2.5
"""In usual steps, how far duplicates lie from their first. A nearly still shot goes further."""

# Group: thumbnails

THUMBNAIL_CANDIDATES = 64
"""How many of a small frame's nearest may be its match. In a still scene many are as near."""
MAX_THUMBNAIL_RMS = 3.0
"""Root mean square, in grey levels, by which a blurred thumbnail may differ from its frame."""
MAX_THUMBNAIL_OFFSET = 0.25
"""How far towards the next large frame thumbnails lie. Other moments of the scene lie further."""
TINY_FRAME_AREA = 320 * 240
"""Frames this small, nearly all of which have a match, are thumbnails wherever they lie."""

# Group: a change of frame rate

REPEATED_FRAME_MSE = 0.02
"""Squared grey levels at 32×32, by which an encoder's copy of a frame may differ from it."""
MIN_CADENCE_Z_SCORE, MIN_CADENCE_CONTRAST = 5.0, 1.0
"""The frames that a cadence keeps are newer than the others: as a z-score, and in e-folds."""
MIN_SCRAMBLED_STEP_SHARE = 0.1
"""The share of steps between original frames that must be wrong. A text order has 0.18."""
MAX_BLEND_RESIDUAL = 0.08
"""How far a blend may lie from the midpoint of its two neighbours, as a share of half the distance
between them, squared. Real frames in an encoder's stored order have 0.11 or more."""
MIN_BLEND_DISTANCE_RATIO = 1.5
"""A blend's squared distance from the nearest original frame, divided by that frame's own squared
step. A real frame has about 0.5."""

# Group: scenes

SCENE_NEIGHBOURS = 6
"""The furthest of so many gives a frame's local scale. No input of five frames is parted."""
MIN_SCENE_SPLIT_DISTANCE = 0.5
"""The squared distance between scene descriptors below which frames are always compared."""
MIN_SCENE_SPLIT_RATIO = 3.0
"""Past that, times the local scale. Sparse or fast footage has long steps everywhere."""

# Match: blocks and passes

MAX_UNSPLIT_SCENE_FRAMES = 120
"""The cues cost the square of a block's frames, so a longer scene is cut up."""
BLOCK_CORE_FRAMES, BLOCK_OVERLAP_FRAMES = 80, 40
"""The frames whose links a block decides, and the most others that it holds for their sake."""
BLOCK_NEIGHBOURS = 8
"""By each descriptor. A true neighbour that is not among them is lost, where cores meet."""
EARLY_STOP_ERROR_RATE = 0.01
"""Expected errors for each frame, below which a further pass is not worth its time."""
MIN_CANDIDATES_PER_FRAME, MAX_CANDIDATE_RANK = 6, 14
"""Pairs weighed for each frame: always, and if some matrix has them among its two nearest."""
MIN_REFINED_LOG_ODDS = -6.0
"""A less likely pair hardly ever turns out true, and triplets cost the square of the pairs."""
REFINEMENT_ROUNDS = 2
"""Rounds of the second network. Each carries what is known one frame further."""
GRAIN_CERTAINTY_MARGIN = 0.25
"""Certainty by which grain alone must beat all cues together. With 0.1, shaken frames lose."""
UNLISTED_LOG_ODDS = -9.0
"""Of a pair that no cue proposed."""
TWO_FRAME_LOG_ODDS = 3.0
"""Two frames leave nothing to rank. At most `SKIP_CUT_TEST_LOG_ODDS`, as they may be unlike."""
LOG_ODDS_PER_MARGIN, THIRD_NEAREST_LOG_ODDS = 5.0, -1.0
"""With no network: for each e-fold by which a pair is nearer than a third nearest; and for that."""

# Match: a video that was encoded after shuffling

ENCODER_REFERENCE_RANGE = 4
"""How far along its file an encoder makes frames alike."""
ENCODER_DEAD_ZONE = 4.0
"""Grey levels by which an encoder may change a pixel of the frame at 64×64."""
CHANGE_NOISE_FLOOR = 160.0
"""Squared grey levels beyond that, summed over the frame, below which nothing has changed."""
MIN_SHUFFLE_TEST_FRAMES = 30
"""Fewer cannot show whether the likeness of the input's neighbours is real."""
MAX_FILE_BIAS = 0.08
"""A matrix with more sees the encoder rather than the scene."""

# Match: the far cue

MAX_FAR_FRAMES = 150
"""Every pair is tried, which takes about half a second for 1,000 pairs."""
MIN_FAR_DISTANCE = 0.7
"""The median squared distance to a frame's nearest, in detail: a correlation of 0.65."""
MIN_OVERLAP_INLIERS = 30
"""Several times the seven keypoints that fit some geometry whatever they are."""
MIN_OVERLAP_CORRELATION_RATIO = 1.8
"""Times the median correlation. Even unrelated frames correlate somewhat at their best angle."""
MIN_FAR_COVERAGE = 0.7
"""A measure that finds no sure partner for more frames than that has only noise to offer."""
FAR_CANDIDATES = 5
"""For each frame: two neighbours, and three more to measure their margin by."""
MIN_POOLED_LOG_ODDS = -6.0
"""One measure's ignorance of a pair must not outweigh another's knowledge."""
POOLING_POWER = 8
"""A measure that settles a tenth fewer links gets less than half the weight."""
NETWORK_POOLING_WEIGHT = 1.5
"""On fast video the far cue sees a chain as clear as the networks do, and is less often right."""

# Match: shots

MIN_CUT_SCENE_DISTANCE = 0.06
"""Frames whose scene descriptors are closer, squared, have a cut between them only at a leap."""
MIN_JUMP_LOG_RATIO = 0.7
"""The logarithm of a squared step beside the steps next to it. A jump cut is longer."""
SKIP_CUT_TEST_LOG_ODDS = 3.0
"""A likelier link that is no leap is not put to the cut network, which saves most of its time."""
MIN_CUT_LOG_ODDS = 0.5
"""A missed cut leaves a doubtful join, which harms less than a shot in two sequences."""
MIN_SHOT_FRAMES = 3
"""Fewer frames are outliers, if the input has a longer shot."""

# Priors: balancing, and what counts against a link

MAX_BALANCING_GAIN = 2.0
"""Log-odds that a link may gain because others lost. The last one left need not be true."""
MIN_END_PROBABILITY = 0.02
"""That a frame lacks a neighbour, however sure its links are."""
BALANCING_ROUNDS = 12
"""Enough to undo a shift of 18 in the log-odds."""

CROSS_CUT_FACTOR = 0.1
"""Of its probability, what a link keeps if it crosses a cut, as it may with `single`."""
MAX_LINK_WEIGHT = 0.995
"""How far sure links are believed against a rule. The networks are sometimes sure and wrong."""
MAX_AMBIGUOUS_LINK_WEIGHT = 0.9
"""How far links are believed when they promise a frame a neighbour, but not which one."""
MIN_LINK_NORMALISER = 0.2
"""A link's squared probability is divided by the sum of those at its frame, or by this if it is
more. So a weak link does not become strong merely because its frame has no other."""
CUT_RATE = 0.005
"""The share of steps that may lead anywhere, as at a cut. It is less between sure links."""
MIN_END_RATE = 0.04
"""How often a video ends at a frame with two sure links, as in a loop, beside one with only one."""
STEP_LENGTH_OFFSET, MIN_LONG_STEP_FACTOR = 0.05, 0.05
"""A step that is longer than its frame's second shortest loses likelihood in proportion: with so
many squared grey levels added to both, and down to this factor."""
ENCODER_NOISE_RMS = 1.0
"""Grey levels at 32×32. Smaller differences may be an encoder's, and so prove no order."""

CROSS_SERIES_FACTOR = 0.1
"""Of its probability, what a link between two DICOM series keeps: as much as across a cut."""
CROSS_SIZE_FACTOR = 0.5
"""The same between two sizes. At even odds a clear link still beats its rivals, and with
`MAX_CONFIDENCE_GAIN` its join reaches 0.82 at most, which is not sure."""
MAX_LABEL_CHANGE_SHARE, LABEL_CHANGES_ALLOWED = 0.5, 5
"""Size or series says nothing if it changes at more than this share of the likely links, as in
cropped photos, and at more than this number: screenshots may outnumber a short series."""

# Priors: gaps in the capture times, or in the input's order


class OrderPrior(NamedTuple):
    """Log-odds, before the pictures are seen."""

    chronological_log_odds: float
    """That the order has to do with time at all."""
    forward_log_odds: float
    """That, if so, it runs forwards."""
    step_bonus: tuple[float, float]
    """For each step, if it seems unbroken: where the pictures settle all joins, and where none."""
    is_reversible: bool = False
    """Whether frames that were written last to first would be in the same order."""


TIMES_PRIOR = OrderPrior(chronological_log_odds=3.5, forward_log_odds=9.0, step_bonus=(4, 44))
"""Most clocks are right, so where the pictures say nothing the times decide. None runs back."""
INPUT_PRIOR = OrderPrior(
    chronological_log_odds=-1.5, forward_log_odds=4.5, step_bonus=(0, 0), is_reversible=True
)
"""People come to us because their frames are out of order. One ordered list in 100 is reversed.
If it is right step for step, that is a rule."""
MIN_CHRONOLOGICAL_PROBABILITY = 0.1
"""An order that is less likely to be real, in every shot, is not fitted. It would add next to
nothing, and yet balancing the links afresh could tip the doubtful ones."""
MAX_PROPOSED_GAP = 5
"""How many of the frames that follow it become a frame's candidates. Ties in threes need five."""
GAP_EM_ROUNDS = 2
"""More would let the rates sharpen on their own echo."""
GAP_OVERFIT_PENALTY = 3.2
"""Nats that fitted rates can gain even on a shuffle."""
NOISE_ONLY_CERTAINTY = 0.3
"""How sure the links look even among frames that differ only by noise."""
CONSECUTIVE_SHARE_RAMP = (0.85, 0.95)
"""Of joins that are steps of the order, where it starts to count as unbroken, and where it does."""
TRUE_STEP_SHARE = 0.75
"""Of a real order's steps, the share that are true joins. The rest jump, as at a reset clock."""
MIN_NEW_LINK_LOG_ODDS = 0.5
"""Log-odds that an order must add to a pair which no cue proposed, for it to become a link."""
TIE_BONUS_FACTOR = 1.6
"""A path should finish a tie before it moves on, so a tie counts for this many steps."""
MAX_DIRECTION_GAP = 9
"""A step over a wider gap, as between two pieces or two clocks, says nothing of direction."""

# Priors: rules

RULE_COST = 6.0
"""Nats for naming a family. An order that differs by one swap must beat the plain one by this."""
MIN_RULE_LOG_ODDS = -3.0
"""If the pictures say nothing, so unlikely a rule is still the best guess at the order."""
MIN_REPORTED_RULE_LOG_ODDS = 7.0
"""A rule is reported only when a shuffle would pass for it less than once in 1,000 times."""
MAX_RULE_LOG_ODDS = 14.0
"""For a step of an exact rule. It must outlast a cut, against which the pictures hold about 10."""
MIN_RULE_JOIN_LOG_ODDS = -2.0
"""Log-odds. A weak rule's step may be doubted, but must stay well above a pair that is unlisted."""
RULE_JOIN_MARGIN = 2.0
"""Log-odds by which a rule's joins lead other links, which the solver's lengths cannot make up."""
FIRST_ROUND_STEPS, PARAMETERS_KEPT = 24, 3
"""Steps on which every parameter of an exact rule is tried; and those tried on all steps."""
MAX_FULLY_SCORED_STEPS = 100_000
"""In one round of that search, the steps that can be scored by their lengths too."""
MIN_INFORMATIVE_CERTAINTY = 0.5
"""Links that are less sure on average cannot show that nothing moved."""
ROLLOVER_COST = 2.0
"""Nats. It is the likeliest cause by far, if a video's last frame leads into its first."""
USER_RULE_LOG_ODDS = 20.0
"""For the rule that the user names. Pictures that speak against it more strongly cast doubt."""
REPORTED_RULE_MARGIN = 2.0
"""Log-odds over any other family that gives another order."""
MIN_COMMON_GAP_SHARE = 0.3
"""The share of links with the five commonest gaps in the input, which hints at an exact rule."""
MAX_TITLE_SHOTS = 2
"""The most shots that were put in front of a scrambled video, or behind it."""
CROSSED_BOUNDARY_PENALTY = 2.0
"""A rough order may cross a third of the borders between groups, and those are still tried."""
EXPECTED_PATTERN_PSEUDOCOUNT = 300
"""The odds with which a search starts, that a group has the usual pattern and not some other."""
SWAP_COST = 8.0
"""Nats, besides those of its place, for two neighbours that have changed places against a rule."""
MAX_DISPLACEMENT = 48
"""The most places that a frame moves, and the most workers. The beam's cost grows with it."""
BEAM_WIDTH, BEAM_MARGIN = 100, 20.0
"""The most states, and nats behind the best. A frame left waiting costs only later."""
MAX_MINI_GOP_SIZE = 33
"""Of B-frames with their reference. Encoders use up to 16 or 32."""
KEY_FRAME_FIRST_LOG_ODDS = 3.0
"""Log-odds that stored frames start with a key frame, which is a group of its own."""
MIN_PERIODIC_SHARE = 0.5
"""The share of moves that must recur a period later, for a repeating pattern to be tried."""
MIN_INTACT_STEP_SHARE = 0.3
"""The share of the input's steps that the pictures must favour. Pieces of two have a half."""
CHAIN_MARGIN = 3.0
"""Nats by which a step may fall short of its frames' best, and still be no possible break."""
MID_SHOT_BREAK_WEIGHT = 0.4
"""How far a cut is avoided at frames with two sure links. In full, it moves a film's cutaways."""
UNEQUAL_PIECES_COST = 5.0
"""Nats. An editor's cutaways look just like such pieces, and a film that is right must stay so."""
MAX_PIECES = 2000
"""Every piece's end is tried against every start."""
MIN_RULE_SAMPLES = 4
"""Frames for each worker, and links in all, below which no loose rule can be told."""
MIN_ROUND_ROBIN_STEP_SCORE = -4.0
"""The mean log-likelihood ratio of the input's steps, above which it may have been dealt out."""

# Solve

LENGTH_WEIGHT = 0.2
"""Among joins that are all unlikely, the shorter keeps the story in its larger order."""
LOG_ODDS_WEIGHT = 0.03
"""Among joins that are all sure, as round a loop, the least sure is the one to leave out."""
MAX_CONFIDENCE_GAIN = 1.5
"""Log-odds that a sure path can lend a join. A jump between two sure runs is still a jump."""

# Orient

DECISIVE_DIRECTION_LOG_ODDS = 8.0
"""Log-odds that the pictures cannot overturn, so that they need not be read."""
MIN_TRACE_FRAMES, USUAL_TRACE_FRAMES, MAX_TRACE_FRAMES = 12, 56, 224
"""Frames judged in a path: one of very many, any other (as in the fit), and a long one."""
TOTAL_TRACE_FRAMES, TRACE_FRAME_SHARE = 1000, 1 / 6
"""Of many paths, and of a long one. They keep the cost a small share of what matching took."""
MOTION_FRAMES_PER_TRACE_FRAME = 3
"""Following the camera through a frame costs about a third as much as reading its trace."""
MAX_TRACE_FRAMES_PER_TASK = 28
"""Frames judged in one task, so that two workers can share a short path."""
MIN_RUN_CONFIDENCE = 0.5
"""Past a join that is likelier false than true, time may run the other way."""
MAX_TRACE_LOG_ODDS = (6.0, 6.0, 2.0, 2.0)
"""By compression history. A few hundred clips cannot vouch for more than 400 to 1, and a very
steady motion can mimic a faint trace, which is therefore never enough to be sure."""
DECISIVE_TRACE_LOG_ODDS = 3.0
"""Log-odds beyond which the camera's motion is not worth measuring."""
MAX_POOLED_HISTORY_FRAMES = 16
"""What other shots of one size weigh in a shot's compression history. They may be unrelated."""
ENCODED_AFTER_REVERSAL_SHARE = 0.3
"""Of inputs that run backwards, the share taken to have been encoded after they were turned."""

# The result

MAX_LOG_ODDS = 15.0
"""Only duplicates are certain, so that a report can tell them by their probability."""
MIN_REPORTED_JOIN_EVIDENCE, MIN_REPORTED_DIRECTION_EVIDENCE = 1.0, 2.0
"""Evidence that gives these log-odds is named in `rests_on`."""

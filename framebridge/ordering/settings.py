"""The tunable numbers of ordering, stage by stage, each with its unit and its reason.

The numbers that define a cue or a feature are not here but beside its code, since they are part of
a fitted model. After changing a number under "Describe", "Group" or "Match", refit the models too.

These terms recur:

- A *link* is a pair of frames that may be neighbours in time, with the log-odds that they are.
- A *step* leads from one frame to the next in some order. A *join* is a step of the result.
- A *cue* is one way to measure the distance between frames, such as by pixels or by texture.
- A *rule* is a systematic mistake that scrambled the input, such as sorting numbers as text.
- Log-odds use the natural logarithm, so they and the costs that offset them are in *nats*.
- *Grey levels* run from 0 to 255, and *RMS* is the root mean square over a frame's pixels.
"""

from typing import NamedTuple

# Describe

DESCRIPTOR_LENGTH = 192
"""The number of values in each descriptor of a frame. A random projection to this many dimensions
changes distances by only about 5%."""

# Group: duplicates

MAX_DUPLICATE_RMS = 3.0
"""The largest RMS difference, in grey levels, between duplicates in a cluster of four or more."""
MAX_SMALL_CLUSTER_RMS = 8.0
"""The same limit for a cluster of two or three frames. Large clusters get the lower limit because
many frames that differ this much are more likely a still scene from a noisy camera."""
MAX_DUPLICATE_PIXEL_DIFFERENCE = 8
"""The most grey levels by which any pixel of two duplicates may differ at 32×32. Little noise is
left at that size, so a larger difference means that something has moved."""
MIN_CLUSTER_SEPARATION = 4.0
"""A cluster counts as duplicates only if the nearest other frame is this many times further away
than the longest step within the cluster. Frames in slow motion are evenly spaced instead."""
MIN_PAIR_SEPARATION = 10.0
"""The same ratio for a cluster of two. It is stricter because two close frames are often a true,
short step, and because two duplicates do no harm if they are ordered like any other frames."""
MIN_RESAVED_SEPARATION = 1.7
"""The ratio that is enough for a pair when nearly every frame has a close partner, as happens when
all the frames were saved a second time."""
MIN_RESAVED_SHARE = 0.85
"""The share of the frames that must be in such pairs for the lower ratio to apply."""
MIN_RESAVED_PAIRS = 6
"""The number of such pairs that is needed too, since a few frames can pair up by chance."""
MAX_DUPLICATE_DRIFT = 2.5
"""How far a duplicate may be from the first frame of its cluster, as a multiple of the cluster's
mean step. In a nearly still shot the steps are as short, but they add up to more than this."""

# Group: thumbnails

THUMBNAIL_CANDIDATES = 64
"""The number of a small frame's nearest neighbours that may be its full-size original. It is large
because in a still scene many frames are about equally near."""
MAX_THUMBNAIL_RMS = 3.0
"""The largest RMS difference, in grey levels, between a thumbnail and its original, once both are
blurred and at 32×32."""
MAX_THUMBNAIL_OFFSET = 0.25
"""How far the median small frame may lie from its match towards the next large frame, as a share of
the distance between those two. Small frames that show other moments of the scene lie further."""
TINY_FRAME_AREA = 320 * 240
"""Frames of at most this many pixels, and at most half the largest area, count as thumbnails
whatever their offset, provided that nearly all of them match a larger frame."""

# Group: a change of frame rate

REPEATED_FRAME_MSE = 0.02
"""The mean squared error, in grey levels squared at 32×32, that an encoder leaves between a frame
and its repeat. It is added to squared distances so that smaller ones all count as equal."""
MIN_CADENCE_Z_SCORE = 5.0
"""A cadence is a regular pattern of original and inserted frames. It is accepted only if its
original frames bring more change than its inserted ones, with at least this z-score."""
MIN_CADENCE_CONTRAST = 1.0
"""The two kinds of frame must also differ by this much in the mean logarithm of their squared
change, since in a long video even a slight difference has a high z-score."""
MIN_SCRAMBLED_STEP_SHARE = 0.1
"""Interpolated frames (blends) are set aside only if the original frames are out of order, which
means that this share of the steps between them are jumps. Sorting as text gives 0.18."""
MAX_BLEND_RESIDUAL = 0.08
"""A frame looks like a blend if its squared distance from the midpoint of its two neighbours is
below this share of theirs from that midpoint. Real frames in an encoder's stored order can also lie
between their neighbours, but they have 0.11 or more."""
MIN_BLEND_DISTANCE_RATIO = 1.5
"""A frame also looks like a blend if it is far from every original frame: its squared distance from
the nearest is this many times that frame's own squared step. A real frame has about 0.5."""

# Group: scenes

SCENE_NEIGHBOURS = 6
"""The number of nearest neighbours for each frame when scenes are found. The distance to the last
of them is the frame's local scale, so an input of five frames is never split into scenes."""
MIN_SCENE_SPLIT_DISTANCE = 0.5
"""Frames whose scene descriptors are closer than this squared distance always stay in one scene.
Unrelated frames are about 2 apart."""
MIN_SCENE_SPLIT_RATIO = 3.0
"""To split a scene, the squared distance must also be this many times the local scale, because
sparse or fast footage has long steps everywhere."""

# Match: blocks and passes

MAX_UNSPLIT_SCENE_FRAMES = 120
"""A scene of more frames is matched in overlapping blocks, because the cost of the cues grows with
the square of the number of frames that they compare."""
BLOCK_CORE_FRAMES = 80
"""The most frames in a block's core, which holds the frames whose links the block decides."""
BLOCK_OVERLAP_FRAMES = 40
"""The most frames from other cores that a block also holds, as possible neighbours for its own."""
BLOCK_NEIGHBOURS = 8
"""The number of each core frame's nearest neighbours, by each descriptor, from which the overlap is
chosen. Where two cores meet, a true neighbour that is not among these is missed."""
EARLY_STOP_ERROR_RATE = 0.01
"""Matching of a block stops once it expects fewer wrong links for each frame than this, since a
further pass of costlier cues would not be worth its time."""
MIN_CANDIDATES_PER_FRAME = 6
"""The number of each frame's best partners, by the vote of all cues, that the networks score."""
MAX_CANDIDATE_RANK = 14
"""A partner down to this rank in the vote is scored too, if any one distance matrix has it among
the frame's two nearest."""
MIN_REFINED_LOG_ODDS = -6.0
"""Only links above these log-odds go to the refinement network. Less likely ones hardly ever turn
out true, and the cost of refinement grows with the square of the links at a frame."""
REFINEMENT_ROUNDS = 2
"""How often the refinement network is run. Each round carries information one frame further."""
GRAIN_CERTAINTY_MARGIN = 0.25
"""The grain cue is used alone if its certainty, from 0 to 1, beats that of all cues together by
this much. With a margin of 0.1, footage with camera shake is ordered worse."""
UNLISTED_LOG_ODDS = -9.0
"""The log-odds of any pair of frames that is not in the link graph, as no cue proposed it."""
LOG_ODDS_PER_MARGIN = 5.0
"""Where no network scores the links, a pair is compared with its frames' third nearest neighbours.
It gains these log-odds for each factor of e by which its distance is shorter."""
THIRD_NEAREST_LOG_ODDS = -1.0
"""The log-odds of a pair that is exactly as far apart as that third nearest neighbour. They are
negative because a frame has only two true neighbours."""

# Match: a video that was encoded after shuffling

ENCODER_REFERENCE_RANGE = 4
"""An encoder predicts a frame from others up to about this many places away in its file, which
makes those frames look alike even if they show different moments."""
ENCODER_DEAD_ZONE = 4.0
"""The test for a shuffled input ignores pixel differences of up to this many grey levels at 64×64,
since an encoder alone can cause them."""
CHANGE_NOISE_FLOOR = 160.0
"""In that test, a change between two frames counts as none if it is well below this. It is the sum
over all pixels of the squared grey levels beyond the dead zone."""
MIN_SHUFFLE_TEST_FRAMES = 30
"""A block of fewer frames is never taken to be shuffled. It has too few steps to show whether
neighbours in the input are alike because of the scene or because of an encoder."""
MAX_FILE_BIAS = 0.08
"""A distance matrix's file bias is the share of frames, beyond chance, whose nearest neighbour is
close by in the file. Above this, in a shuffled file, it measures the encoder and not the scene."""

# Match: the far cue

MAX_FAR_FRAMES = 150
"""The far cue is skipped for more frames than this, because it tries every pair, which takes about
half a second for 1,000 pairs."""
MIN_FAR_DISTANCE = 0.7
"""The far cue runs only if frames hardly overlap, which means that the median squared distance from
a frame's `detail` descriptor to the nearest other exceeds this. That is a correlation of 0.65."""
MIN_OVERLAP_INLIERS = 30
"""Two frames surely overlap if this many keypoint matches fit one camera geometry. That is several
times the seven matches which fit some fundamental matrix whatever they are."""
MIN_OVERLAP_CORRELATION_RATIO = 1.8
"""Two frames also surely overlap if their correlation is this many times the median of all pairs.
The limit is relative because even unrelated frames correlate somewhat at their best angle."""
MIN_FAR_COVERAGE = 0.7
"""Keypoints, or correlation, give links only if they find a sure overlap for more than this share
of the frames. Otherwise their links would be mostly noise."""
FAR_CANDIDATES = 5
"""The links that the far cue proposes for each frame: two for its true neighbours, and three more
against which to measure their margin."""
MIN_POOLED_LOG_ODDS = -6.0
"""Log-odds are raised to this floor before those of the networks and the far cue are averaged, so
that a measure which missed a pair cannot outweigh one that found it."""
POOLING_POWER = 8
"""In that average, each measure is weighted by its certainty raised to this power. A measure that
is a tenth less certain then gets less than half the weight."""
NETWORK_POOLING_WEIGHT = 1.5
"""The networks' weight is multiplied by this, because on fast video the far cue is as certain as
they are, but is less often right."""

# Match: shots

MIN_CUT_SCENE_DISTANCE = 0.06
"""Two frames whose scene descriptors are closer than this squared distance are tested for a cut
only if the step between them is a jump."""
MIN_JUMP_LOG_RATIO = 0.7
"""A step is a jump, and may be a jump cut, if the logarithm of its squared length exceeds that of
the steps beside it by this much. That is about twice the squared length."""
SKIP_CUT_TEST_LOG_ODDS = 3.0
"""A link above these log-odds is not tested for a cut unless it is a jump. This saves most of the
cut network's time."""
MIN_CUT_LOG_ODDS = 0.5
"""The cut network's log-odds from which a cut is made. They are above even, since a missed cut only
leaves a doubtful join, while a false cut splits a shot into two sequences."""
MIN_SHOT_FRAMES = 3
"""The frames of a shorter shot become outliers, provided that the input has a shot this long."""

# Priors: balancing, and what counts against a link

MAX_BALANCING_GAIN = 2.0
"""The most log-odds that a link may gain merely because other links at its frames have lost. The
last candidate that is left need not be a true neighbour."""
MIN_END_PROBABILITY = 0.02
"""The lowest probability that a frame lacks a neighbour, however sure its links are."""
BALANCING_ROUNDS = 12
"""The number of iterations of balancing. Each moves a frame's log-odds by up to 1.5, so these can
undo a shift of 18."""

CROSS_CUT_FACTOR = 0.1
"""The probability of a link across a cut, or between two DICOM series, is multiplied by this. Such
a link is not removed, since a path needs it when the user asks for a single sequence."""
MAX_LINK_WEIGHT = 0.995
"""The likelihood of a step is a mixture of the links and plain distance. This is the most weight
that the links get in it, since the networks are sometimes sure and wrong."""
MAX_AMBIGUOUS_LINK_WEIGHT = 0.9
"""The most weight that the links get when they show that a frame has a neighbour among its
candidates, but not which one it is."""
MIN_LINK_NORMALISER = 0.2
"""A link's squared probability is divided by the sum of those at its frame, or by this if it is
more. So a weak link does not become strong merely because its frame has no other."""
CUT_RATE = 0.005
"""The prior probability that a step is a cut, and so may lead to any frame at all. It is scaled
down for frames that already have two sure links."""
MIN_END_RATE = 0.04
"""How likely a video is to start or end at a frame with two sure links, relative to a frame with
only one. It is not zero, because every frame of a loop has two."""
STEP_LENGTH_OFFSET = 0.05
"""A step that is longer than its frame's second shortest loses likelihood by the ratio of the two
squared lengths. This many grey levels squared are added to both, as either may be zero."""
MIN_LONG_STEP_FACTOR = 0.05
"""The lowest factor by which that ratio may multiply the likelihood of a long step."""
ENCODER_NOISE_RMS = 1.0
"""An RMS difference below this many grey levels at 32×32 may come from an encoder alone, and so
says nothing about the order."""

CROSS_SIZE_FACTOR = 0.5
"""The probability of a link between frames of two sizes is multiplied by this. At even odds a clear
link still beats its rivals, but `MAX_CONFIDENCE_GAIN` lets its join reach only 0.82, so it is never
reported as sure."""
MAX_LABEL_CHANGE_SHARE = 0.5
"""The size, or the series, is ignored if it changes across more than this share of the likely
links, as it does among photos that were each cropped differently."""
LABEL_CHANGES_ALLOWED = 5
"""This many changes are allowed whatever their share, since a few screenshots may outnumber the
slices of a short series."""

# Priors: gaps in the capture times, or in the input's order


class OrderPrior(NamedTuple):
    """What is assumed of an order that the frames came with, before their pictures are seen."""

    chronological_log_odds: float
    """The log-odds that the order has anything to do with the true order in time."""
    forward_log_odds: float
    """The log-odds that the order runs forwards, given that it is chronological."""
    step_bonus: tuple[float, float]
    """The log-odds added to each of its steps, if it seems right step for step. The first value
    applies where the pictures decide every join, and the second where they decide none."""
    is_reversible: bool = False
    """Whether a video that was written from its last frame to its first would give the
    same order."""


TIMES_PRIOR = OrderPrior(chronological_log_odds=3.5, forward_log_odds=9.0, step_bonus=(4, 44))
"""For capture times. Most clocks are right, so the times decide wherever the pictures say nothing,
and no clock runs backwards."""
INPUT_PRIOR = OrderPrior(
    chronological_log_odds=-1.5, forward_log_odds=4.5, step_bonus=(0, 0), is_reversible=True
)
"""For the input's own order. It is probably not chronological, since people bring frames that are
out of order, and about one ordered list in 100 is reversed. Its steps get no bonus, because an
input that is right step for step is recognised as the rule "in-order" instead."""
MIN_CHRONOLOGICAL_PROBABILITY = 0.1
"""An order is ignored if in every shot it is less likely than this to be chronological. It would
add next to no evidence, and yet balancing the links again could tip the doubtful ones."""
MAX_PROPOSED_GAP = 5
"""Each frame is paired with this many of the frames that follow it in the order, even if no cue
proposed them. When timestamps tie in threes, a true neighbour can be five places on."""
GAP_EM_ROUNDS = 2
"""The rounds of expectation–maximisation that fit how often each gap is a true join. With more, the
rates would grow sharper only because the links had been shifted by those same rates."""
GAP_OVERFIT_PENALTY = 3.2
"""The nats of likelihood that fitted rates can gain by chance, even on a random shuffle. They are
subtracted from the evidence that an order is chronological."""
NOISE_ONLY_CERTAINTY = 0.3
"""The mean certainty, from 0 to 1, that links reach even among frames which differ only by noise.
At or below it, the pictures of a shot are taken to decide nothing."""
CONSECUTIVE_SHARE_RAMP = (0.85, 0.95)
"""An order gets none of its `step_bonus` if the first of these shares of the joins are ties or
steps of that order, and all of it from the second share on."""
TRUE_STEP_SHARE = 0.75
"""The share of a chronological order's steps that are assumed to be true joins. The others may jump
anywhere, as where a clock was reset."""
MIN_NEW_LINK_LOG_ODDS = 0.5
"""A pair that no cue proposed becomes a link only if the order adds more log-odds than this."""
TIE_BONUS_FACTOR = 1.6
"""Two frames with the same timestamp get this many times the `step_bonus`, so that a path visits
all frames of one timestamp before it moves on to the next."""
MAX_DIRECTION_GAP = 9
"""A join that skips more places of the order than this is ignored when the direction is found. It
probably leads between two pieces or two clocks, and so says nothing about direction."""

# Priors: rules

RULE_COST = 6.0
"""The nats that a hypothesis is charged for naming a family of rules. A rule whose order differs
from the input's by a single swap must fit the pictures better by about this much."""
MIN_RULE_LOG_ODDS = -3.0
"""A rule is dropped if its log-odds against a random shuffle are below this. The limit is below
even, because if the pictures say nothing, an unlikely rule is still the best guess at the order."""
MIN_REPORTED_RULE_LOG_ODDS = 7.0
"""A rule is named in the result only above these log-odds, at which a random shuffle would pass for
it less than once in 1,000 times."""
MAX_RULE_LOG_ODDS = 14.0
"""The highest log-odds for a step of a rule's order. They must be enough to carry the order across
a cut, against which the pictures give about 10."""
MIN_RULE_JOIN_LOG_ODDS = -2.0
"""The lowest log-odds for a step of a rule's order. The step may be doubtful, but it must stay well
above `UNLISTED_LOG_ODDS` for the solver to take it."""
RULE_JOIN_MARGIN = 2.0
"""Once a rule is chosen, all other links are put at least these log-odds below its steps. The
solver also prefers short steps, and that must not be able to make up the difference."""
FIRST_ROUND_STEPS = 24
"""The number of steps on which every parameter of an exact rule is scored, in the first round of
the search by successive halving."""
PARAMETERS_KEPT = 3
"""The number of each exact rule's best parameters that go on to be scored on all steps."""
MAX_FULLY_SCORED_STEPS = 100_000
"""If a round of that search has more steps than this, over all parameters, they are scored by the
links alone. That is faster than the full likelihood, which needs each step's length."""
MIN_INFORMATIVE_CERTAINTY = 0.5
"""Links whose mean certainty, from 0 to 1, is below this are treated as mostly noise. They can then
neither confirm that the input is in order nor overrule a rule that the user names."""
ROLLOVER_COST = 2.0
"""The nats charged for a rollover, in place of `RULE_COST`. They are few, because a rollover is by
far the likeliest cause when a video's last frame leads into its first."""
USER_RULE_LOG_ODDS = 20.0
"""The log-odds added to the rule that the user names with `--as`. The rule is followed in any case,
but its joins become doubtful if the pictures speak against it by more than this."""
REPORTED_RULE_MARGIN = 2.0
"""A rule is named in the result only if it leads, by these log-odds, every other family of rules
that gives a different order."""
MIN_COMMON_GAP_SHARE = 0.3
"""An exact rule puts true neighbours at only a few distances in the input. So the search for one
between titles runs only if the five commonest distances cover this share of the likely links."""
MAX_TITLE_SHOTS = 2
"""The most shots, such as titles, that may have been added at each end of a scrambled video."""
CROSSED_BOUNDARY_PENALTY = 2.0
"""For the rule "ties", a grouping scores 1 for each boundary that an approximate order respects,
and loses this much for each that it crosses. So it is still tried if up to a third are crossed."""
EXPECTED_PATTERN_PSEUDOCOUNT = 300
"""When the search for patterns expects a certain one, it starts as if it had seen that pattern in
this many more groups than each of the others."""
SWAP_COST = 8.0
"""The nats charged for each exception to a rule in which two neighbours have changed places. The
nats that say where it is are charged on top."""
MAX_DISPLACEMENT = 48
"""The most places that a frame may have moved under the rule "jitter". It also limits the number of
workers and the length of a repeating pattern. The cost of the search grows with it."""
BEAM_WIDTH = 100
"""The most partial orders that the beam search keeps at each step."""
BEAM_MARGIN = 20.0
"""A partial order is dropped once it is this many nats behind the best. The margin is wide because
an order that has skipped a frame pays for that only later, and may lead until then."""
MAX_MINI_GOP_SIZE = 33
"""The most frames in a run of B-frames with its reference frame. Encoders use up to 16 or 32."""
KEY_FRAME_FIRST_LOG_ODDS = 3.0
"""The log-odds that frames in an encoder's stored order start with a key frame, which is a group of
its own."""
MIN_PERIODIC_SHARE = 0.5
"""The rule "repeating" is tried only if this share of the displaced frames have moved by as much as
the frame one period earlier."""
MIN_INTACT_STEP_SHARE = 0.3
"""Rules that move whole pieces are tried only if the pictures support this share of the input's
steps. Even pieces of two frames leave half of the steps intact."""
CHAIN_MARGIN = 3.0
"""A step is kept within a piece, and not tried as a break, if its log-likelihood is within this
many nats of the best step at its frames."""
MID_SHOT_BREAK_WEIGHT = 0.4
"""The weight, from 0 to 1, of the penalty for putting a cut at a frame that has two sure links. At
full weight, the search would move a film's cutaways in order to rejoin the shot around them."""
UNEQUAL_PIECES_COST = 5.0
"""The extra nats charged for pieces of unequal lengths. An editor's cutaways look just like such
pieces, and a film that is in order must be left as it is."""
MAX_PIECES = 2000
"""The most pieces that are put in order, since each one's end is tried against every start."""
MIN_RULE_SAMPLES = 4
"""The fewest likely links from which a loose rule can be recognised, and the fewest frames for each
worker when frames were handed out in turn."""
MIN_ROUND_ROBIN_STEP_SCORE = -4.0
"""Frames that were handed to workers in turn still resemble their neighbours in the input. So that
rule is tried if the mean log-likelihood ratio of the input's steps is above this."""

# Solve

LENGTH_WEIGHT = 0.2
"""The weight of the logarithm of a join's squared length in its cost. Where all joins are unlikely,
it picks the one between more similar frames, which keeps the overall order of the story."""
LOG_ODDS_WEIGHT = 0.03
"""The weight of a join's log-odds in its cost. Sure joins would otherwise all cost nearly nothing,
and this makes the path through a loop leave out the least sure one."""
MAX_CONFIDENCE_GAIN = 1.5
"""The most log-odds by which a join's confidence may exceed its link's because the rest of the path
is sure. A jump between two sure runs is still a jump."""

# Orient

DECISIVE_DIRECTION_LOG_ODDS = 8.0
"""If the times, a rule or the user give a direction these log-odds, the pictures cannot overturn
it, and so they are not analysed."""
MIN_TRACE_FRAMES = 12
"""The fewest frames of a path in which the encoder's trace (its compression artefacts) is measured,
however many paths there are."""
USUAL_TRACE_FRAMES = 56
"""The number of such frames for an ordinary path, which is as many as the models were fitted on."""
MAX_TRACE_FRAMES = 224
"""The most such frames, however long the path is."""
TOTAL_TRACE_FRAMES = 1000
"""When there are many paths, they share about this many frames. This limit and the next keep the
cost of finding the direction a small share of the cost of matching."""
TRACE_FRAME_SHARE = 1 / 6
"""The share of a long path's frames in which the trace is measured."""
MOTION_FRAMES_PER_TRACE_FRAME = 3
"""The camera's motion is measured in this many times more frames than the trace, because it costs
about a third as much for each frame."""
MAX_TRACE_FRAMES_PER_TASK = 28
"""The most frames measured in one task, so that two workers can share even a short path."""
MIN_RUN_CONFIDENCE = 0.5
"""For finding the direction, a path is split at joins with a lower probability than this. Beyond a
join that is more likely false than true, time may run the other way."""
MAX_TRACE_LOG_ODDS = (6.0, 6.0, 2.0, 2.0)
"""The most log-odds that the trace may give, for each compression history in `HISTORIES`. A fit on
a few hundred clips cannot justify more than 400 to 1. After scaling or a second encoding the trace
is faint, and very steady motion can mimic it, so it is never enough to be sure."""
DECISIVE_TRACE_LOG_ODDS = 3.0
"""If the trace gives more log-odds than this, the camera's motion is not worth measuring."""
MAX_POOLED_HISTORY_FRAMES = 16
"""Other shots of the same size help to estimate a shot's compression history. Together they count
for at most this many frames, since they may come from another source."""
ENCODED_AFTER_REVERSAL_SHARE = 0.3
"""Of the inputs that run backwards, the share that is assumed to have been encoded after being
reversed. Their trace points the wrong way."""

# The result

MAX_LOG_ODDS = 15.0
"""The highest log-odds of a link. Only duplicates then have a probability of exactly 1 in a saved
order, which is how the report recognises them."""
MIN_REPORTED_JOIN_EVIDENCE = 1.0
"""A source of evidence is listed in `rests_on` if it adds more log-odds than this to over a tenth
of the joins."""
MIN_REPORTED_DIRECTION_EVIDENCE = 2.0
"""It is also listed if it gives more log-odds than this for the direction of any path."""

package dev.millrace.ops.settings;

import dev.millrace.schemas.access.Rate;
import dev.millrace.schemas.access.StrangerRules;
import dev.millrace.schemas.api.Internal;
import java.util.List;
import java.util.Optional;

/** The settings for unknown keys: admission by trust, the limit on repeated text, and the approval queue. */
@Internal
public final class StrangerSettings {
    private static final StrangerRules DEFAULTS = StrangerRules.DEFAULTS;
    private static final int MAX_HELD = 10_000;

    static final Setting<Integer> MIN_TRUST = Setting.number("access.min_trust", DEFAULTS.minTrust(), 1, 100)
            .asRule()
            .means(
                    "The rank from which a key writes freely in `trust` mode, and is spared `access.same_text`. The default takes in a friend of a friend.");
    static final Setting<String> SAME_TEXT = Setting.of(
                    "access.same_text",
                    "",
                    word -> word.isBlank() ? "" : RateText.parse(word).toString())
            .asRule()
            .means(
                    "How many unknown keys may publish the same text in a time, such as `\"5/10m\"`. Short texts are not counted.");
    static final Setting<Boolean> HOLD = Setting.flag(
                    "access.hold", DEFAULTS.hold().enabled())
            .asRule()
            .means(
                    "Keeps an event that is refused only because its author is unknown, until an admin allows or bans it.");
    private static final Setting<Integer> HOLD_SECONDS = Setting.number(
                    "access.hold_seconds", DEFAULTS.hold().seconds(), 1, 30 * 86_400)
            .asRule()
            .means("How long a held event waits before it is dropped.");
    private static final Setting<Integer> HOLD_PER_KEY = Setting.number(
                    "access.hold_per_key", DEFAULTS.hold().perKey(), 1, MAX_HELD)
            .asRule()
            .means("Held events by one author.");
    private static final Setting<Integer> HOLD_PER_ADDRESS = Setting.number(
                    "access.hold_per_address", DEFAULTS.hold().perAddress(), 1, MAX_HELD)
            .asRule()
            .means("Held events from one address, or one IPv6 /64.");
    private static final Setting<Integer> HOLD_TOTAL = Setting.number(
                    "access.hold_in_all", DEFAULTS.hold().maxTotal(), 1, MAX_HELD)
            .asRule()
            .means("Held events from everyone. They also take at most 8 MiB together, and 64 KiB each.");

    public static final List<Setting<?>> ALL =
            List.of(MIN_TRUST, SAME_TEXT, HOLD, HOLD_SECONDS, HOLD_PER_KEY, HOLD_PER_ADDRESS, HOLD_TOTAL);

    private StrangerSettings() {}

    static StrangerRules rules(Settings settings) {
        return new StrangerRules(
                settings.get(MIN_TRUST),
                Optional.of(settings.get(SAME_TEXT))
                        .filter(text -> !text.isEmpty())
                        .map(Rate::fromText),
                new StrangerRules.Hold(
                        settings.get(HOLD),
                        settings.get(HOLD_SECONDS),
                        settings.get(HOLD_PER_KEY),
                        settings.get(HOLD_PER_ADDRESS),
                        settings.get(HOLD_TOTAL)));
    }
}

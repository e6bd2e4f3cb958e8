package dev.millrace.indexer.text;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Boolean properties of an event that a search can filter on. Each is one term in the index. */
final class EventTraits {
    static final String SENSITIVE = "sensitive";

    // Each is named as the extension that asks for it.
    static final String MEDIA = "media";
    static final String VIDEO = "video";
    static final String REPLY = "reply";

    /** No event has it. */
    static final String NOTHING = "nothing";

    private static final String LANGUAGE = "language:";
    private static final String NAME_PREFIX = "start:";
    private static final String WHOLE_NAME = "name:";
    private static final int MAX_NAMES = 4;
    private static final int MAX_NAME_TOKENS = 16;
    private static final int MAX_TRAITS_WITH_HASHTAGS = 1000;
    private static final int MAX_VALUE_LENGTH = 256;
    private static final Set<Integer> VIDEO_KINDS = Set.of(21, 22, 34235, 34236);
    private static final Set<Integer> MEDIA_KINDS = Set.of(20, 1063, 1222);
    private static final Pattern MEDIA_FILE = Pattern.compile(
            "\\.(?:(?<video>mp4|mov|webm|m3u8)|jpe?g|png|gif|webp|avif|mp3|m4a|ogg|wav|flac)(?![A-Za-z0-9/])",
            Pattern.CASE_INSENSITIVE);

    private EventTraits() {}

    static Set<String> of(Event event, ExtractedText extracted, List<String> tokens) {
        Set<String> traits = new HashSet<>();
        if (Kinds.PRIVATE.contains(event.kind())) {
            return traits;
        }
        (event.kind() == Kinds.NOTE ? Stream.<String>empty() : extracted.names().stream())
                .limit(MAX_NAMES)
                .forEach(name -> addName(traits, WordTokenizer.first(MAX_NAME_TOKENS + 1, name)));
        if (event.kind() == Kinds.PROFILE) {
            extracted.addresses().forEach(address -> addAddress(traits, address));
        } else {
            addLinkedMedia(traits, event.content());
        }
        boolean bridged = false;
        for (List<String> tag : event.tags()) {
            if (!tag.isEmpty()) {
                addTag(traits, tag, event.kind());
                bridged |= tag.get(0).equals("proxy");
            }
        }
        addIf(!bridged, protocol("nostr"), traits);
        addIf(event.kind() == Kinds.COMMENT, REPLY, traits);
        addIf(VIDEO_KINDS.contains(event.kind()), VIDEO, traits);
        addIf(MEDIA_KINDS.contains(event.kind()) || traits.contains(VIDEO), MEDIA, traits);
        if (languageIn(traits).isEmpty()) {
            LanguageDetector.detect(tokens).ifPresent(code -> traits.add(language(code)));
        }
        return traits;
    }

    /** The language code among the traits; of several, the alphabetically first. Empty if there is none. */
    static String languageIn(Set<String> traits) {
        String first = "";
        for (String trait : traits) {
            first = trait.startsWith(LANGUAGE) && (first.isEmpty() || trait.compareTo(first) < 0) ? trait : first;
        }
        return first.isEmpty() ? "" : first.substring(LANGUAGE.length());
    }

    static String hashtag(List<String> tokens) {
        return "#" + String.join(" ", tokens);
    }

    /** NIP-48. */
    static String protocol(String name) {
        return "protocol:" + name.toLowerCase(Locale.ROOT);
    }

    /** NIP-89: a client's name, or its address. */
    static String client(String name) {
        return "client:" + name.toLowerCase(Locale.ROOT);
    }

    static String language(String code) {
        return LANGUAGE + code.toLowerCase(Locale.ROOT);
    }

    /** Whether it is a name trait. No note has one, so a search of notes need not look it up. */
    static boolean isNameTrait(String trait) {
        return trait.startsWith(NAME_PREFIX) || trait.startsWith(WHOLE_NAME);
    }

    /** The trait of a name in which some word has this prefix. */
    static String namePrefix(String prefix) {
        return NAME_PREFIX + prefix;
    }

    /** The trait of a name that is exactly these tokens. */
    static String wholeName(List<String> tokens) {
        return WHOLE_NAME + String.join(" ", tokens);
    }

    private static void addTag(Set<String> traits, List<String> tag, int kind) {
        String value = element(tag, 1);
        switch (tag.get(0)) {
            case "content-warning" -> traits.add(SENSITIVE);
            case "L" -> addIf(value.equals("content-warning"), SENSITIVE, traits);
            case "t" -> {
                addIf(value.equalsIgnoreCase("nsfw"), SENSITIVE, traits);
                if (traits.size() < MAX_TRAITS_WITH_HASHTAGS) {
                    traits.add(hashtag(WordTokenizer.of(value)));
                }
            }
            case "imeta" -> {
                traits.add(MEDIA);
                addIf(tag.stream().anyMatch(field -> field.startsWith("m video/")), VIDEO, traits);
            }
            case "m" -> addIf(kind == 1063 && value.startsWith("video/"), VIDEO, traits);
            case "e" -> addIf(kind == Kinds.NOTE && !tag.contains("mention"), REPLY, traits);
            case "l" ->
                addIf(value.length() == 2 && element(tag, 2).equalsIgnoreCase("ISO-639-1"), language(value), traits);
            case "proxy" -> traits.add(protocol(element(tag, 2)));
            case "client" ->
                Stream.of(value, element(tag, 2))
                        .filter(name -> !name.isEmpty())
                        .forEach(name -> traits.add(client(name)));
            default -> {}
        }
    }

    /** Empty if it is missing, or too long to be anything that a search asks for. */
    private static String element(List<String> tag, int index) {
        return tag.size() > index && tag.get(index).length() <= MAX_VALUE_LENGTH ? tag.get(index) : "";
    }

    /** Clients show a bare domain in place of the name {@code _}, and people copy that into their profiles. */
    private static void addAddress(Set<String> traits, String claimed) {
        PersonReference.address(claimed.contains("@") ? claimed : "_@" + claimed)
                .ifPresent(address -> {
                    traits.add(address.trait());
                    traits.add(new PersonReference(PersonReference.Type.DOMAIN, address.host()).trait());
                });
    }

    private static void addName(Set<String> traits, List<String> tokens) {
        addIf(tokens.size() <= MAX_NAME_TOKENS, wholeName(tokens), traits);
        for (String token : tokens.subList(0, Math.min(tokens.size(), MAX_NAME_TOKENS))) {
            for (int end = token.offsetByCodePoints(0, 1);
                    end < token.length();
                    end = token.offsetByCodePoints(end, 1)) {
                traits.add(namePrefix(token.substring(0, end)));
            }
        }
    }

    private static void addLinkedMedia(Set<String> traits, String content) {
        for (int start = content.indexOf("://"), end; start >= 0; start = content.indexOf("://", end)) {
            end = start;
            while (end < content.length() && content.charAt(end) > ' ') {
                end++;
            }
            Matcher file = MEDIA_FILE.matcher(content).region(lastPathStart(content, start, end), end);
            if (file.find()) {
                traits.add(file.group("video") == null ? MEDIA : VIDEO);
            }
        }
    }

    /** Where the last segment of a URL's path begins; its end if it has no path. */
    private static int lastPathStart(String content, int schemeEnd, int end) {
        int slash = content.lastIndexOf('/', end - 1);
        return slash > schemeEnd + 2 ? slash : end;
    }

    private static void addIf(boolean condition, String trait, Set<String> traits) {
        if (condition) {
            traits.add(trait);
        }
    }
}

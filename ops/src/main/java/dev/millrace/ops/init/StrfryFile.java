package dev.millrace.ops.init;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.settings.TextFiles;
import dev.millrace.schemas.event.Json;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.file.Path;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads strfry.conf and a router's file. Their format is taoCONFIG: JSON with comments, in which the outer braces, the
 * commas and the quotes round names may be left out. No Java library reads it; HOCON's differ on lists, escapes and
 * block comments. References and functions, which stand in round brackets, are refused.
 */
final class StrfryFile {
    private static final int MAX_DEPTH = 32;
    private static final int MAX_JOINED_CHARACTERS = 65_536;
    private static final JsonNodeFactory NODES = JsonNodeFactory.instance;
    private static final Pattern BLANK = Pattern.compile("[\\s\\h]+|(#|//)[^\n]*");
    private static final Pattern NAME = Pattern.compile("[\\w-]+");
    private static final Pattern WORD = Pattern.compile("(true|false|null|delete)\\b");
    private static final Pattern HEX_NUMBER = Pattern.compile("0[xX](\\p{XDigit}{1,16})\\b");
    private static final Pattern NUMBER =
            Pattern.compile("[+-]?[0-9]{1,20}(\\.[0-9]{0,20})?([eE][+-]?[0-9]{1,3})?(?![\\w.])");
    private static final Pattern CODE_POINT =
            Pattern.compile("u(\\p{XDigit}{4})|u\\{(10\\p{XDigit}{4}|0?\\p{XDigit}{1,5})}");
    private static final String ESCAPES = "\"'\\/bfnrtv0";
    private static final String ESCAPED = "\"'\\/\b\f\n\r\t\013\0";

    private final String source;
    private final String text;
    private int position;

    private StrfryFile(String source, String text) {
        this.source = source;
        this.text = text;
    }

    /** Throws a {@link Failure} that names the line at fault. */
    static ObjectNode read(Path file) {
        return parse(file.toString(), TextFiles.read(file));
    }

    static ObjectNode parse(String source, String text) {
        return new StrfryFile(source, text).document();
    }

    private ObjectNode document() {
        ObjectNode root = Json.object();
        if (take("{")) {
            members(root, 1);
        }
        while (hasMore()) {
            member(root, 1);
        }
        return root;
    }

    private ObjectNode members(ObjectNode object, int depth) {
        int start = position;
        while (!closes("}", start)) {
            member(object, depth);
        }
        return object;
    }

    private void member(ObjectNode object, int depth) {
        checkDepth(depth);
        String name = name();
        JsonNode earlier = object.path(name);
        if (take(".")) {
            member(earlier instanceof ObjectNode inner ? inner : object.putObject(name), depth + 1);
            return;
        }
        boolean replaces = take("=") || take(":");
        if (!replaces && !take("+=") && !isAt("{") && !isAt("[")) {
            throw fault("a name must be followed by = and a value, or by {");
        }
        JsonNode value = sum(replaces ? NODES.missingNode() : earlier, depth + 1);
        if (value.isMissingNode()) {
            object.remove(name);
        } else {
            object.set(name, value);
        }
        take(",");
    }

    private String name() {
        refuseExtension();
        if (isAt("\"") || isAt("'")) {
            return string();
        }
        return take(NAME)
                .orElseThrow(() -> fault("a setting's name should be here"))
                .group();
    }

    /** Values with {@code +} between them, added to an earlier one. Missing for {@code delete}. */
    private JsonNode sum(JsonNode earlier, int depth) {
        JsonNode sum = earlier;
        do {
            // An object's members go straight into the earlier one, since each may in turn add to one of its own.
            sum = sum instanceof ObjectNode object && take("{") ? members(object, depth) : add(sum, value(depth));
        } while (take("+"));
        return sum;
    }

    private JsonNode add(JsonNode left, JsonNode right) {
        if (left.isMissingNode() || right.isMissingNode()) {
            return right;
        }
        if (left instanceof ArrayNode list && right instanceof ArrayNode more) {
            return list.addAll(more);
        }
        if (left.isNumber() && right.isNumber()) {
            return number(left.decimalValue().add(right.decimalValue()));
        }
        if (left.isTextual() && right.isTextual() && left.asText().length() < MAX_JOINED_CHARACTERS) {
            return NODES.textNode(left.asText() + right.asText());
        }
        throw fault("this value cannot be added to the one before it");
    }

    private JsonNode value(int depth) {
        checkDepth(depth);
        refuseExtension();
        if (take("{")) {
            return members(Json.object(), depth);
        }
        if (take("[")) {
            return elements(depth);
        }
        if (isAt("\"") || isAt("'")) {
            return NODES.textNode(string());
        }
        return take(WORD)
                .map(word -> word.group().equals("delete") ? NODES.missingNode() : Json.tree(word.group()))
                .or(() -> take(HEX_NUMBER).map(hex -> number(new BigDecimal(new BigInteger(hex.group(1), 16)))))
                .or(() -> take(NUMBER).map(digits -> number(new BigDecimal(digits.group()))))
                .orElseThrow(() -> fault("a value should be here; text goes in straight quotes"));
    }

    private ArrayNode elements(int depth) {
        int start = position;
        ArrayNode list = Json.array();
        while (!closes("]", start)) {
            list.add(sum(NODES.missingNode(), depth + 1));
            take(",");
        }
        return list;
    }

    private static JsonNode number(BigDecimal number) {
        return number.scale() == 0 ? Json.tree(number.toString()) : NODES.numberNode(number);
    }

    private String string() {
        String quote = text.substring(position, position + 1);
        if (text.startsWith(quote.repeat(3), position)) {
            return until(quote.repeat(3), "this text has no closing quotes").replaceFirst("^\n", "");
        }
        StringBuilder string = new StringBuilder();
        for (position++; !text.startsWith(quote, position); ) {
            if (position == text.length() || text.charAt(position) == '\n') {
                throw fault("this text has no closing quote");
            }
            char next = text.charAt(position++);
            string.appendCodePoint(next == '\\' ? escaped() : next);
        }
        position++;
        return string.toString();
    }

    private int escaped() {
        int simple = position < text.length() ? ESCAPES.indexOf(text.charAt(position)) : -1;
        if (simple >= 0) {
            position++;
            return ESCAPED.charAt(simple);
        }
        Matcher point = take(CODE_POINT).orElseThrow(() -> fault("this is not an escape; for a backslash write two"));
        return Integer.parseInt(point.group(point.group(1) == null ? 2 : 1), 16);
    }

    /** What lies between an opening mark, which is as long as the closing one, and that. */
    private String until(String close, String otherwise) {
        int start = position + close.length();
        int end = text.indexOf(close, start);
        if (end < 0) {
            throw fault(otherwise);
        }
        position = end + close.length();
        return text.substring(start, end);
    }

    private boolean closes(String bracket, int start) {
        if (!hasMore()) {
            position = start;
            throw fault("the bracket on this line has no " + bracket);
        }
        return take(bracket);
    }

    private void refuseExtension() {
        if (isAt("(")) {
            throw fault(
                    "references, includes and functions in round brackets are not read; in a copy of the file, write their values");
        }
    }

    private void checkDepth(int depth) {
        if (depth > MAX_DEPTH) {
            throw fault("this is nested more than " + MAX_DEPTH + " deep");
        }
    }

    /** Skips spaces and comments. */
    private boolean hasMore() {
        while (true) {
            if (text.startsWith("/*", position)) {
                until("*/", "this comment has no end");
            } else if (take(BLANK).isEmpty()) {
                return position < text.length();
            }
        }
    }

    private boolean isAt(String mark) {
        return hasMore() && text.startsWith(mark, position);
    }

    private boolean take(String mark) {
        boolean found = isAt(mark);
        position += found ? mark.length() : 0;
        return found;
    }

    private Optional<Matcher> take(Pattern pattern) {
        Matcher matcher = pattern.matcher(text).region(position, text.length());
        if (!matcher.lookingAt()) {
            return Optional.empty();
        }
        position = matcher.end();
        return Optional.of(matcher);
    }

    private Failure fault(String problem) {
        long line =
                1 + text.chars().limit(position).filter(next -> next == '\n').count();
        return Failure.usage(source + ":" + line + ": " + problem);
    }
}

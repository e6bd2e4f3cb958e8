package dev.millrace.ops.upgrade;

import dev.millrace.schemas.api.Internal;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.util.List;
import java.util.Objects;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.platform.commons.support.ReflectionSupport;

/**
 * The types and members on the class path that other programs may use. Run it with a release's jars to print that
 * release's list: a line for each type, with its name and then a word for each member.
 */
final class PublicApi {
    private static final String ROOT = "dev.millrace";

    private PublicApi() {}

    public static void main(String[] arguments) {
        types().forEach((name, type) -> System.out.println((name + " " + String.join(" ", declared(type))).strip()));
    }

    /** By name, without the root package. */
    static SortedMap<String, Class<?>> types() {
        SortedMap<String, Class<?>> types = new TreeMap<>();
        ReflectionSupport.findAllClassesInPackage(ROOT, type -> !isOfTests(type) && isOffered(type), name -> true)
                .forEach(type -> types.put(type.getName().substring(ROOT.length() + 1), type));
        return types;
    }

    /**
     * A supertype is {@code <Name}, a constructor {@code (Types)}, a method {@code name(Types):Type} and a field {@code
     * name:Type}. A dot comes before what is static, and a {@code #} before what is protected.
     */
    static SortedSet<String> declared(Class<?> type) {
        Stream<String> supertypes = supertypes(type)
                .filter(parent -> isOffered(parent)
                        && !List.of(Object.class, Record.class).contains(parent))
                .map(parent -> "<" + name(parent));
        Stream<String> members = Stream.<Member[]>of(
                        type.getDeclaredConstructors(), type.getDeclaredMethods(), type.getDeclaredFields())
                .flatMap(Stream::of)
                .filter(member -> isOffered(member) && !isOfEveryObject(member))
                .map(PublicApi::describe);
        return Stream.concat(supertypes, members).collect(Collectors.toCollection(TreeSet::new));
    }

    /** With what it inherits, since a member may move to a supertype. */
    static SortedSet<String> available(Class<?> type) {
        SortedSet<String> words = declared(type);
        supertypes(type)
                .flatMap(parent -> available(parent).stream())
                .filter(word -> !word.matches("#?\\(.*"))
                .forEach(words::add);
        return words;
    }

    /** What a class outside Millrace must define in order to implement or extend it. */
    static List<String> abstractMethods(Class<?> type) {
        return Stream.of(type.getDeclaredMethods())
                .filter(method -> !type.isSealed() && Modifier.isAbstract(method.getModifiers()))
                .map(PublicApi::describe)
                .toList();
    }

    private static Stream<Class<?>> supertypes(Class<?> type) {
        return Stream.concat(Stream.ofNullable(type.getSuperclass()), Stream.of(type.getInterfaces()));
    }

    private static boolean isOfTests(Class<?> type) {
        return type.getProtectionDomain()
                .getCodeSource()
                .getLocation()
                .getPath()
                .matches(".*(/test-classes/|-tests\\.jar)");
    }

    private static boolean isOffered(Class<?> type) {
        return Stream.<Class<?>>iterate(type, Objects::nonNull, Class::getEnclosingClass)
                .allMatch(each -> isOffered(each.getModifiers(), each));
    }

    private static boolean isOffered(Member member) {
        return !member.isSynthetic() && isOffered(member.getModifiers(), (AnnotatedElement) member);
    }

    private static boolean isOffered(int modifiers, AnnotatedElement element) {
        return (Modifier.isPublic(modifiers) || Modifier.isProtected(modifiers))
                && !element.isAnnotationPresent(Internal.class);
    }

    private static boolean isOfEveryObject(Member member) {
        return List.of("equals(Object):boolean", "hashCode():int", "toString():String")
                .contains(describe(member));
    }

    private static String describe(Member member) {
        String marks = (Modifier.isProtected(member.getModifiers()) ? "#" : "")
                + (Modifier.isStatic(member.getModifiers()) ? "." : "");
        if (member instanceof Field field) {
            return marks + field.getName() + ":" + name(field.getGenericType());
        }
        String parameters = Stream.of(((Executable) member).getGenericParameterTypes())
                .map(PublicApi::name)
                .collect(Collectors.joining(",", "(", ")"));
        return member instanceof Method method
                ? marks + method.getName() + parameters + ":" + name(method.getGenericReturnType())
                : marks + parameters;
    }

    private static String name(Type type) {
        return type.getTypeName().replaceAll("[a-z0-9]+\\.| ", "");
    }
}

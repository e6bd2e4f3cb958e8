package dev.millrace.ops;

import static com.tngtech.archunit.base.DescribedPredicate.not;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.belongTo;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.implement;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.simpleName;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.Dependency;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import dev.millrace.ops.node.Feature;
import dev.millrace.ops.node.Node;
import dev.millrace.schemas.node.Intake;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Holds the code to the table of modules in the architecture's description. */
class ModulesTest {
    private static final String OPS = "dev.millrace.ops";

    /** From the lowest up: output and errors, a node's parts, its settings and checks, the node, and the features. */
    private static final List<String> OPS_LAYERS = List.of(
            "console",
            "kafka metrics moderation operator",
            "damage groups settings",
            "node",
            "access backup bench client federation init mcp media repair serving signon transfer upkeep workflows");

    private static final JavaClasses CODE = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .withImportOption(location -> !location.contains("-tests.jar"))
            .importPackages("dev.millrace");

    @Test
    void eachModuleUsesOnlyThoseThatItMay() {
        layeredArchitecture()
                .consideringOnlyDependenciesInLayers()
                .layer("schemas")
                .definedBy("dev.millrace.schemas..")
                .layer("validator")
                .definedBy("dev.millrace.validator..")
                .layer("indexer")
                .definedBy("dev.millrace.indexer..")
                .layer("sync")
                .definedBy("dev.millrace.sync..")
                .layer("gateway")
                .definedBy("dev.millrace.gateway..")
                .layer("ops")
                .definedBy("dev.millrace.ops..")
                .whereLayer("schemas")
                .mayNotAccessAnyLayer()
                .whereLayer("validator")
                .mayOnlyAccessLayers("schemas")
                .whereLayer("indexer")
                .mayOnlyAccessLayers("schemas")
                .whereLayer("sync")
                .mayOnlyAccessLayers("schemas")
                .whereLayer("gateway")
                .mayOnlyAccessLayers("schemas", "sync")
                .check(CODE);
    }

    @Test
    void eachPackageOfOpsUsesOnlyItsOwnLayerAndThoseBelow() {
        Map<String, Integer> layerOf = new HashMap<>();
        for (int layer = 0; layer < OPS_LAYERS.size(); layer++) {
            for (String name : OPS_LAYERS.get(layer).split(" ", -1)) {
                layerOf.put(OPS + "." + name, layer);
            }
        }
        layerOf.put(OPS, OPS_LAYERS.size());
        List<JavaClass> ops = CODE.stream()
                .filter(type -> type.getPackageName().startsWith(OPS))
                .toList();

        assertThat(ops.stream().map(JavaClass::getPackageName).distinct())
                .containsExactlyInAnyOrderElementsOf(layerOf.keySet());
        assertThat(ops.stream()
                        .flatMap(type -> type.getDirectDependenciesFromSelf().stream())
                        .filter(use -> layerOf.getOrDefault(use.getTargetClass().getPackageName(), 0)
                                > layerOf.get(use.getOriginClass().getPackageName()))
                        .map(Dependency::getDescription))
                .isEmpty();
    }

    @Test
    void onlyTheWiringIsGivenAWholeNode() {
        noClasses()
                .that()
                .resideOutsideOfPackage(OPS + ".node")
                .and(not(belongTo(implement(Feature.class).or(simpleName("ServeCommand")))))
                .should()
                .dependOnClassesThat()
                .belongToAnyOf(Node.class)
                .check(CODE);
    }

    @Test
    void everyStageOfTheWritePathLiesBelowOps() {
        classes()
                .that()
                .implement(Intake.class)
                .and()
                .areNotAnnotatedWith(Deprecated.class)
                .should()
                .resideOutsideOfPackage(OPS + "..")
                .check(CODE);
    }

    @Test
    void noTwoClassesShareANameThatMayStillChange() {
        assertThat(CODE.stream()
                        .filter(type ->
                                type.isTopLevelClass() && !type.getSimpleName().equals("package-info"))
                        .collect(Collectors.groupingBy(JavaClass::getSimpleName, Collectors.counting())))
                .allSatisfy((name, count) -> assertThat(count)
                        .as(name)
                        .isEqualTo(Set.of("Conversation", "Role").contains(name) ? 2 : 1));
    }

    @Test
    void noPackageOfOpsDependsOnOneThatDependsOnIt() {
        slices().matching("dev.millrace.ops.(*)..").should().beFreeOfCycles().check(CODE);
    }

    @Test
    void protocolRulesKnowNothingOfFilesSocketsOrKafka() {
        noClasses()
                .that()
                .resideInAnyPackage("dev.millrace.schemas..", "dev.millrace.validator.judge..")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage(
                        "java.nio.file..",
                        "java.nio.channels..",
                        "java.net.http..",
                        "org.apache.kafka..",
                        "org.rocksdb..")
                .check(CODE);
    }

    @ParameterizedTest
    @CsvSource({
        "org.apache.lucene.., dev.millrace.indexer..",
        "io.undertow.., dev.millrace.gateway..",
        "org.jose4j.., dev.millrace.ops.signon",
        "org.rocksdb.., dev.millrace.validator.ledger..",
        "org.apache.kafka.streams.processor.., dev.millrace.validator"
    })
    void eachLibraryStaysInItsPlace(String library, String place) {
        noClasses()
                .that()
                .resideOutsideOfPackage(place)
                .should()
                .dependOnClassesThat()
                .resideInAPackage(library)
                .check(CODE);
    }

    @Test
    void avroClassesStayInsideTheCodec() {
        classes()
                .that()
                .resideInAPackage("dev.millrace.avro")
                .should()
                .onlyBeAccessed()
                .byAnyPackage("dev.millrace.avro", "dev.millrace.schemas.log")
                .check(CODE);
    }
}

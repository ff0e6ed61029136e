# Makes a text file part of a target, as the constant `const char *const furca::NAME`.
function(furca_embed target name file)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  file(READ ${file} text)
  set(output ${PROJECT_BINARY_DIR}/embedded/${name}.cc)
  file(CONFIGURE OUTPUT ${output} @ONLY CONTENT
    "namespace furca\n{\nextern const char *const @name@ = R\"embedded(@text@)embedded\";\n}\n")
  target_sources(${target} PRIVATE ${output})
endfunction()
